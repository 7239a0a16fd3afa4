/* The subcommands. Each takes its own name as argv[0], and returns the exit status. */
#pragma once

int serve_command(int argc, char **argv);
int plan_command(int argc, char **argv);
int simulate_command(int argc, char **argv);
int explain_command(int argc, char **argv);
int experiments_command(int argc, char **argv);
int ungate_command(int argc, char **argv);
