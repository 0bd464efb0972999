% The server is a function file, whose parts outlast the user's "clear all".
longmc_server();
