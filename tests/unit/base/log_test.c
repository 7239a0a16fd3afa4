/* The log's own thread. Each test logs in a child process, whose standard error is a pipe. */
#include "base/log.h"
#include "support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define DROPPED "log lines dropped because nothing read them: "
#define FLOOD   50000 /* lines: more than the pipe and the backlog hold */

struct child {
    pid_t pid;
    FILE *log;
};

/* Returns when the child has logged all of its lines, of which none has been read. */
static struct child log_and_end(int lines, int fatal_signal)
{
    int log[2], done[2];
    ck_assert(pipe(log) == 0 && pipe(done) == 0);
    pid_t pid = fork();
    if (pid == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        signal(SIGSEGV, SIG_DFL); /* not a sanitizer's report */
        dup2(log[1], STDERR_FILENO);
        log_configure(LOG_INFO, false);
        log_start_writer();
        for (int i = 0; i < lines; i++)
            log_write(LOG_INFO, "line %d", i);
        close(done[1]);
        if (fatal_signal)
            raise(fatal_signal);
        exit(EXIT_SUCCESS);
    }
    close(log[1]);
    close(done[1]);
    ck_assert_int_eq(read(done[0], &(char){0}, 1), 0);
    close(done[0]);
    return (struct child){pid, fdopen(log[0], "r")};
}

/* Reads the lines that are numbered in order, and leaves the next, if any, in `line`. */
static int read_in_order(FILE *log, char *line, int size)
{
    for (int count = 0;; count++) {
        g_autofree char *ending = g_strdup_printf(" line %d\n", count);
        *line = '\0';
        if (!fgets(line, size, log) || !g_str_has_suffix(line, ending))
            return count;
    }
}

static int await_end(struct child child)
{
    int status = 0;
    ck_assert_int_eq(waitpid(child.pid, &status, 0), child.pid);
    fclose(child.log);
    return WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
}

static const int endings[] = {0, SIGABRT, SIGSEGV, SIGTRAP};

START_TEST(the_backlog_is_written_however_the_process_ends)
{
    struct child child = log_and_end(3000, endings[_i]);
    char line[200];
    ck_assert_int_eq(read_in_order(child.log, line, sizeof line), 3000);
    ck_assert_int_eq(await_end(child), endings[_i]);
}
END_TEST

START_TEST(lines_that_nothing_reads_are_dropped_and_counted)
{
    struct child child = log_and_end(FLOOD, 0);
    char line[200];
    int seen = 0, dropped = 0;
    while (fgets(line, sizeof line, child.log)) {
        const char *count = strstr(line, DROPPED);
        dropped += count ? (int)strtol(count + strlen(DROPPED), NULL, 10) : 0;
        seen += !count;
    }
    ck_assert_int_gt(dropped, 0);
    ck_assert_int_eq(seen + dropped, FLOOD);
    ck_assert_int_eq(await_end(child), 0);
}
END_TEST

START_TEST(a_log_that_is_never_read_does_not_prevent_an_exit)
{
    ck_assert_int_eq(await_end(log_and_end(FLOOD, 0)), 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, the_backlog_is_written_however_the_process_ends, 0, G_N_ELEMENTS(endings));
    tcase_add_test(tests, lines_that_nothing_reads_are_dropped_and_counted);
    tcase_add_test(tests, a_log_that_is_never_read_does_not_prevent_an_exit);
    Suite *suite = suite_create("log");
    suite_add_tcase(suite, tests);
    return suite;
}
