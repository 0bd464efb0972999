"""The user's functions in R and Octave, each served by a real interpreter over two pipes.

capture
    Finds a function's files, and asks the interpreter for its arguments and packages.
mirror
    Lays those files out again, as they were captured, for an interpreter to run.
interpreter
    Starts and ends the process. `wire` is what crosses, and `servers/` answers there.
caller
    Makes the calls.
"""
