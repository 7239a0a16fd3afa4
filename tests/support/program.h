/* Runs the program under test, $GTBA, as a user would. Whatever goes wrong here fails the test. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* An argument list, which NULL ends: ARGS("plan", "-f", path). */
#define ARGS(...) ((const char *const[]){__VA_ARGS__, NULL})

struct outcome {
    int status; /* the exit status, or 128 plus the signal */
    char *out, *err;
};

/* Each runs to the end, with `input` (or nothing, if NULL) on standard input. */
struct outcome *run_gtba(const char *const *arguments, const char *input);
struct outcome *run_command(const char *const *command, const char *input); /* found on PATH */
void outcome_free(struct outcome *outcome);

/* A running `gtba serve`. The URLs are like http://127.0.0.1:1234, and NULL for a listener that it lacks. */
struct served {
    GPid pid;
    char *url, *status_url, *webhook_url;
    int log;
};

/* Runs `gtba serve --listen 127.0.0.1:0 ARGUMENTS...` (without the --listen if they have one) until it listens. */
struct served *served_start(const char *const *arguments);
char *served_log(const struct served *served); /* all of it so far */
void served_await_log(const struct served *served, const char *part);
void served_stop(struct served *served); /* sends SIGTERM, asserts exit status 0, and frees it */

void pause_briefly(void); /* between two looks at something that is awaited */
