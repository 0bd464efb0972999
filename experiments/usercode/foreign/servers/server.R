# Serves one function of the user's to longmc. wire.py describes the messages.
# All of this lives outside the global environment, which is the user's to fill or clear.
local(envir = new.env(parent = baseenv()), {
  NOTHING <- 0; NUMBERS <- 1; FLAGS <- 2; TEXT <- 3
  LIST <- 4; RECORD <- 5; NAMED_NUMBERS <- 6; OTHER <- 7
  DEEPEST_LIST <- 2
  jit <- compiler::enableJIT(0)  # compiling the server would double the time that R takes to start

  # Messages ------------------------------------------------------------------------------------

  requests <- Sys.getenv("LONGMC_REQUESTS")
  replies <- Sys.getenv("LONGMC_REPLIES")
  untraced_file <- file

  # A pipe is opened for each message, since the user's code may close all connections.
  receive <- function() {
    pipe <- untraced_file(requests, "rb", raw = TRUE)
    on.exit(close(pipe))
    count <- readBin(pipe, "double")
    if (length(count)) readBin(pipe, "double", count)
  }

  send <- function(message) {
    pipe <- untraced_file(replies, "wb", raw = TRUE)
    on.exit(close(pipe))
    writeBin(c(length(message), message), pipe)
  }

  decode <- function(message) {
    position <- 0
    take <- function(count) {
      position <<- position + count
      message[position - count + seq_len(count)]
    }
    items <- function() {
      count <- take(1)
      lapply(seq_len(count), function(i) value())
    }
    value <- function() {
      tag <- take(1)
      if (tag == NOTHING) return(NULL)
      if (tag == LIST) return(items())
      if (tag == RECORD) {
        names <- as.character(value())
        return(structure(value(), names = names))
      }
      count <- take(1)
      if (tag == TEXT) return(`Encoding<-`(rawToChar(as.raw(take(count))), "UTF-8"))
      shape <- take(count)
      numbers <- take(prod(shape))
      if (tag == FLAGS) numbers <- numbers != 0
      if (length(shape) > 1) dim(numbers) <- shape
      numbers
    }
    value()
  }

  encode_text <- function(text, tag = TEXT) {
    if (is.na(text)) return(NOTHING)
    bytes <- as.double(charToRaw(if (validUTF8(text)) text else enc2utf8(text)))
    c(tag, length(bytes), bytes)
  }
  encode_list <- function(encoded) c(LIST, length(encoded), unlist(encoded, use.names = FALSE))
  encode_texts <- function(texts) encode_list(lapply(texts, encode_text))
  encode_record <- function(encoded) c(RECORD, encode_texts(names(encoded)), encode_list(encoded))

  encode_numbers <- function(x) {
    shape <- if (is.null(dim(x))) length(x) else dim(x)
    c(if (is.logical(x) && !anyNA(x)) FLAGS else NUMBERS, length(shape), shape, as.double(x))
  }

  encode <- function(x, depth = 0) {
    if (is.null(x)) return(NOTHING)
    if (is.factor(x)) x <- as.character(x)
    if (is.numeric(x) || is.logical(x)) return(encode_numbers(x))
    if (is.character(x)) return(if (length(x) == 1) encode_text(x) else encode_texts(x))
    if (!is.list(x) || depth == DEEPEST_LIST) return(encode_text(class(x)[1], OTHER))
    encoded <- lapply(unclass(x), encode, depth + 1)
    if (is.null(names(encoded))) encode_list(encoded) else encode_record(encoded)
  }

  encode_result <- function(x) {
    if (inherits(x, "htest")) x <- list(statistic = x$statistic, p_value = x$p.value)
    if (is.matrix(x) && any(colnames(x) %in% c("d", "statistic"))) x <- as.data.frame(x)
    if (is.null(names(x))) return(encode(x))
    names(x)[names(x) == "p.value"] <- "p_value"
    if (is.numeric(x)) return(c(NAMED_NUMBERS, encode_texts(names(x)), encode_numbers(x)))
    twice <- names(x)[duplicated(names(x)) & nzchar(names(x))]
    if (is.list(x) && length(twice)) stop("the result has two elements called ", twice[1])
    encode(x)
  }

  # The files that the user's code reads ----------------------------------------------------------

  opened <- character()
  reported <- 0

  note_opened <- function(path, mode) {
    is_read <- is.character(path) && length(path) == 1 && !grepl("[wa]", mode)
    if (!is_read || path %in% c("", "stdin") || grepl("://", path, fixed = TRUE)) return()
    path <- path.expand(path)
    if (!startsWith(path, "/")) path <- file.path(getwd(), path)
    software <- c(R.home(), R.home("share"), R.home("etc"), .libPaths(), "/dev/", "/proc/", "/sys/")
    if (!any(startsWith(path, software))) opened <<- union(opened, path)
  }

  # source, read.csv, readRDS, load and the rest all open their files with one of these.
  for (opener in c("file", "gzfile", "bzfile", "xzfile")) {
    tracer <- bquote(.(note_opened)(description, open))
    suppressMessages(trace(opener, tracer, print = FALSE, where = baseenv()))
  }

  newly_opened <- function() {
    found <- opened[seq_along(opened) > reported]
    reported <<- length(opened)
    found
  }

  # The packages that it loads --------------------------------------------------------------------

  # For each package that some code names: whether the code cannot do without it.
  packages_in <- function(code, is_needed = TRUE) {
    if (!is.call(code)) return(logical())
    parts <- as.list(code)
    head <- if (is.name(parts[[1]])) as.character(parts[[1]]) else ""
    named <- logical()
    if (length(parts) > 1 && is.null(parts$character.only)) {
      is_literal <- is.character(parts[[2]]) ||
        (is.name(parts[[2]]) && head %in% c("::", ":::", "library", "require"))
      loaders <- c("::", ":::", "library", "require", "loadNamespace", "requireNamespace")
      if (head %in% loaders && is_literal) named[as.character(parts[[2]])] <- is_needed
    }
    asks_first <- head == "if" && any(c("require", "requireNamespace") %in% all.names(parts[[2]]))
    if (asks_first || head %in% c("try", "tryCatch")) is_needed <- FALSE
    c(named, unlist(unname(lapply(Filter(is.call, parts), packages_in, is_needed))))
  }

  # The bodies of a function, and of the user's others whose names it mentions, at any remove.
  bodies_behind <- function(name) {
    own <- Filter(function(other) is.function(get(other, globalenv())), ls(globalenv(), all = TRUE))
    body_of <- function(each) body(get(each, globalenv()))
    used <- name
    repeat {
      more <- union(used, intersect(own, unlist(lapply(lapply(used, body_of), all.names))))
      if (length(more) == length(used)) return(lapply(used, body_of))
      used <- more
    }
  }

  # Requests --------------------------------------------------------------------------------------

  served <- NULL
  served_name <- NULL
  generators <- NULL
  folder <- NULL

  load_function <- function(file, name) {
    set.seed(0)
    compiler::enableJIT(jit)
    source(file, encoding = if (l10n_info()$`UTF-8`) "UTF-8" else getOption("encoding"))
    jit <<- compiler::enableJIT(0)
    served <<- get0(name, globalenv(), mode = "function", inherits = FALSE)
    served_name <<- name
    generators <<- RNGkind()
    folder <<- getwd()
    if (is.null(served)) {
      own <- Filter(function(other) is.function(get(other, globalenv())), ls(globalenv()))
      stop("it defines no function '", name, "'", if (length(own)) "; it has ", toString(own))
    }
    defines <- function(code) is.call(code) && length(code) == 3 && is.call(code[[3]]) &&
      identical(code[[3]][[1]], as.name("function"))
    top_level <- Filter(Negate(defines), as.list(parse(file)))
    # The top level has run, so only a require() that failed there can still be missing.
    required <- Filter(function(code) is.call(code) && identical(code[[1]], quote(require)), top_level)
    named <- c(logical(), unlist(lapply(c(required, bodies_behind(name)), packages_in)))
    is_there <- vapply(as.character(names(named)), requireNamespace, NA, quietly = TRUE)
    # R's own packages have its version.
    loaded <- Filter(function(each) getNamespaceVersion(each) != getRversion(), loadedNamespaces())
    versions <- lapply(loaded, function(package) encode_text(getNamespaceVersion(package)))
    parameters <- as.list(formals(args(served)))
    encode_record(list(
      version = encode_text(as.character(getRversion())),
      packages = encode_record(structure(versions, names = loaded)),
      missing = encode_texts(names(named)[named & !is_there]),
      parameters = encode_texts(names(parameters)),
      text_parameters = encode_texts(names(Filter(is.character, parameters)))
    ))
  }

  prepared_call <- NULL
  frame <- NULL

  # A list of texts is a character vector, at any depth.
  simplified <- function(x) {
    if (!is.list(x)) return(x)
    are_texts <- length(x) && is.null(names(x)) && all(vapply(x, is.character, NA))
    if (are_texts) unlist(x) else lapply(x, simplified)
  }

  # The call names variables, and holds no data, which substitute() would have to print.
  prepare <- function(names, values) {
    variables <- sprintf("option%d", seq_along(values))
    frame <<- list2env(structure(lapply(values, simplified), names = variables), parent = globalenv())
    symbols <- structure(lapply(variables, as.name), names = as.character(names))
    prepared_call <<- as.call(c(as.name(served_name), quote(x), symbols))
    compiler::enableJIT(jit)
    NOTHING
  }

  call_function <- function(seed, first) {
    # No call may depend on what an earlier one changed.
    if (!identical(RNGkind(), generators)) suppressWarnings(do.call(RNGkind, as.list(generators)))
    setwd(folder)
    set.seed(seed[1] %/% 2)
    encode_result(eval(prepared_call, list(x = first), frame))
  }

  answer <- function(request) {
    failure <- NA
    calls <- character()
    last_warning <- NULL
    value <- tryCatch(
      withCallingHandlers(
        if (is.null(names(request))) call_function(request[[1]], request[[2]])
        else if (is.null(request$load)) prepare(request$names, request$values)
        else load_function(request$file, request$load),
        warning = function(condition) last_warning <<- conditionMessage(condition),
        error = function(condition) calls <<- users_calls(sys.calls())
      ),
      error = function(condition) {
        warned <- if (length(last_warning)) paste0(" (after the warning: ", last_warning, ")")
        failure <<- paste0(toString(conditionMessage(condition)), warned)
        NOTHING
      }
    )
    if (is.na(failure) && length(opened) == reported) return(c(value, NOTHING))
    remarks <- list(encode_text(failure), encode_texts(calls), encode_texts(newly_opened()))
    c(value, encode_list(remarks))
  }

  # The calls from the user's function down, without those that raise and handle the error.
  users_calls <- function(calls) {
    heads <- vapply(calls, function(call) deparse(call[[1]], nlines = 1), "")
    is_inside <- cumsum(heads %in% served_name) > 0 & cumsum(heads == ".handleSimpleError") == 0
    is_inside[length(calls)] <- FALSE
    vapply(utils::head(calls[is_inside], 20), deparse, "", nlines = 1)
  }

  while (length(message <- receive())) {
    reply <- answer(decode(message))
    flush(stdout())
    send(reply)
  }
})
