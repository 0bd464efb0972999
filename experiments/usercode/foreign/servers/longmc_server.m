function longmc_server()
  % Serves one function of the user's to longmc. wire.py describes the messages and their tags.
  mlock();  % the user's code may say "clear all"
  crash_dumps_octave_core(false);
  warning("off", "all");
  requests = getenv("LONGMC_REQUESTS");
  replies = getenv("LONGMC_REPLIES");
  name = "";
  folder = pwd();
  last_path = "";
  while true
    % A pipe is opened for each message, since the user's code may close all files.
    pipe = fopen(requests, "rb");
    count = fread(pipe, 1, "double");
    if isempty(count), return; end
    message = fread(pipe, count, "double");
    fclose(pipe);

    request = decode(message, 0);
    failure = 0;
    calls = {};
    try
      if isfield(request, "values")
        options = request.values;
        value = 0;
      elseif isstruct(request)
        name = request.load;
        value = load_function(request.file, name);
      else
        if !strcmp(pwd(), folder), cd(folder); end  % an earlier call may have left it
        seed_generators(request{1});
        result = feval(name, request{2}, options{:});
        value = encode(result, 0);
      end
    catch problem
      failure = encode_text(problem.message, 3);
      calls = users_calls(problem.stack);
      value = 0;
    end

    files = {};
    if !strcmp(path(), last_path)
      last_path = path();
      files = files_on_path();
    end
    reply = [value; 0];
    if failure(1) != 0 || !isempty(files)
      reply = [value; 4; 3; failure; encode_texts(calls); encode_texts(files)];
    end
    fflush(stdout);
    pipe = fopen(replies, "wb");
    fwrite(pipe, [numel(reply); reply], "double");
    fclose(pipe);
  end
end

function described = load_function(file, name)
  addpath(fileparts(file));  % so that it is found after a cd, too
  if !strcmp(which(name), file)
    error("Octave takes %s for %s; give the file another name", name, which(name));
  end
  nargin(name);  % which reads the file, and fails for a script
  installed = loaded = struct();
  for package = pkg("list")
    installed.(package{1}.name) = package{1}.version;
    if package{1}.loaded, loaded.(package{1}.name) = package{1}.version; end
  end
  facts = struct("version", version(), "installed", installed, "packages", loaded);
  facts.parameters = facts.text_parameters = facts.missing = {};
  described = encode(facts, 0);
end

function seed_generators(seed)
  % Each law has a generator of its own. With one seed, their draws would be related.
  rand("state", [seed; 1]);
  randn("state", [seed; 2]);
  rande("state", [seed; 3]);
  randg("state", [seed; 4]);
  randp("state", [seed; 5]);
end

function calls = users_calls(stack)
  calls = {};
  for frame = flipud(stack(:))'
    if isempty(strfind(frame.name, "longmc_server")) && numel(calls) < 20
      calls{end + 1} = sprintf("%s, line %d", frame.name, frame.line);
    end
  end
end

function files = files_on_path()
  % The user's own function files, in whatever folders the code or a start-up file has added.
  software = {fullfile(OCTAVE_HOME(), "share"), fullfile(OCTAVE_HOME(), "lib"), ...
              fileparts(mfilename("fullpath"))};
  for package = pkg("list")
    software(end + 1:end + 2) = {package{1}.dir, package{1}.archprefix};
  end
  files = {};
  for folder = strsplit(path(), pathsep())
    if !any(startsWith(folder{1}, software))
      for place = {make_absolute_filename(folder{1}), make_absolute_filename([folder{1} "/private"])}
        names = readdir(place{1});
        names = names(!cellfun("isempty", regexp(names, '^\w+\.(m|oct|mex)$', "once")));
        files = [files; strcat([place{1} "/"], names)];
      end
    end
  end
end

function [value, position] = decode(message, position)
  tag = message(++position);
  if tag == 0
    value = [];
  elseif tag == 5
    [names, position] = decode(message, position);
    [values, position] = decode(message, position);
    value = struct();
    for k = 1:numel(names), value.(names{k}) = values{k}; end
  elseif tag == 4
    value = cell(1, message(++position));
    for k = 1:numel(value), [value{k}, position] = decode(message, position); end
  else
    count = message(++position);
    head = message(position + (1:count))';
    position += count;
    if tag == 3
      value = "";
      if count, value = char(head); end
      return;
    end
    count = prod(head);
    value = reshape(message(position + (1:count)), [head, 1, 1]);
    position += count;
    if tag == 2, value = logical(value); end
  end
end

function message = encode(x, depth)
  if (isnumeric(x) && isreal(x)) || islogical(x)
    message = [1 + islogical(x); ndims(x); size(x)'; full(double(x(:)))];
  elseif ischar(x) && rows(x) <= 1
    message = encode_text(x, 3);
  elseif iscell(x) && depth < 2
    message = encode_list(cellfun(@(item) {encode(item, depth + 1)}, x));
  elseif isstruct(x) && isscalar(x) && depth < 2
    message = [5; encode_texts(fieldnames(x)); encode(struct2cell(x), depth)];
  elseif isnumeric(x)
    message = encode_text("complex number", 7);
  else
    message = encode_text(class(x), 7);
  end
end

function message = encode_text(text, tag)
  message = [tag; numel(text); double(uint8(text(:)))];
end

function message = encode_texts(texts)
  message = [4; numel(texts)];
  for k = 1:numel(texts), message = [message; encode_text(texts{k}, 3)]; end
end

function message = encode_list(encoded)
  if isempty(encoded), encoded = {}; end
  message = vertcat([4; numel(encoded)], encoded{:});
end
