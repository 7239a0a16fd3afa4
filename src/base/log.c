#include "base/log.h"

#include "base/text.h"
#include "base/timetext.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#define FLUSH_PATIENCE (3 * SECOND)
#define FLUSH_POLL     5 /* milliseconds */

static const char *const level_names[] = {"debug", "info", "warn", "error"};
static enum log_level least_level = LOG_INFO;
static bool as_json;

static struct {
    bool in_use;
    pthread_mutex_t lock;
    pthread_cond_t filled;
    GQueue lines;
    size_t bytes, dropped;
    atomic_bool busy; /* something has yet to be written */
} backlog = {.lock = PTHREAD_MUTEX_INITIALIZER, .filled = PTHREAD_COND_INITIALIZER};

static const int fatal_signals[] = {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP};
static struct sigaction former_actions[NSIG];

void log_configure(enum log_level least, bool json)
{
    least_level = least;
    as_json = json;
}

static char *format_line(enum log_level level, const char *message)
{
    GString *line = g_string_new(NULL);
    struct time_text now = time_format(clock_now());
    if (as_json) {
        g_string_printf(line, "{\"time\":\"%s\",\"level\":\"%s\",\"message\":", now.text, level_names[level]);
        text_append_json(line, message);
        g_string_append_c(line, '}');
    } else {
        g_string_printf(line, "%-24s %-5s ", now.text, level_names[level]);
        text_append_terminal(line, message);
    }
    g_string_append_c(line, '\n');
    return g_string_free(line, false);
}

/* Not through stdio, whose lock a blocked writer would keep from everyone else. */
static void put_line(const char *line)
{
    while (*line) {
        ssize_t count = write(STDERR_FILENO, line, strlen(line));
        if (count > 0)
            line += count;
        else if (count < 0 && (errno == EAGAIN || errno == EINTR))
            poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, -1);
        else
            return;
    }
}

void log_write(enum log_level level, const char *format, ...)
{
    if (level < least_level)
        return;
    FORMATTED(message);
    g_autofree char *line = format_line(level, message);
    if (!backlog.in_use) {
        put_line(line);
        return;
    }
    GUARDED(backlog.lock);
    /* Once full, it takes nothing until it is empty, so the count of lost lines stands where they would have. */
    if (backlog.dropped > 0 || backlog.bytes >= LOG_BACKLOG_BYTES) {
        backlog.dropped++;
        return;
    }
    backlog.bytes += strlen(line);
    g_queue_push_tail(&backlog.lines, g_steal_pointer(&line));
    backlog.busy = true;
    pthread_cond_signal(&backlog.filled);
}

static char *await_line(void)
{
    GUARDED(backlog.lock);
    while (backlog.lines.length == 0 && backlog.dropped == 0) {
        backlog.busy = false;
        pthread_cond_wait(&backlog.filled, &backlog.lock);
    }
    char *line = g_queue_pop_head(&backlog.lines);
    if (line) {
        backlog.bytes -= strlen(line);
        return line;
    }
    g_autofree char *message = g_strdup_printf("log lines dropped because nothing read them: %zu", backlog.dropped);
    backlog.dropped = 0;
    return format_line(MAX(LOG_WARN, least_level), message);
}

static void *write_forever(G_GNUC_UNUSED void *unused)
{
    for (;;) {
        g_autofree char *line = await_line();
        put_line(line);
    }
    return NULL;
}

/* It takes no lock, since a signal handler calls it. */
void log_flush(void)
{
    for (msec waited = 0; backlog.busy && waited < FLUSH_PATIENCE; waited += FLUSH_POLL)
        poll(NULL, 0, FLUSH_POLL);
}

/* A fault happens again on return, and a signal that was sent is sent again. Either then has its former effect. */
static void flush_and_die(int number, siginfo_t *info, G_GNUC_UNUSED void *context)
{
    sigaction(number, &former_actions[number], NULL);
    log_flush();
    if (info->si_code <= 0 || number == SIGTRAP)
        raise(number);
}

void log_start_writer(void)
{
    pthread_t writer;
    backlog.in_use = pthread_create(&writer, NULL, write_forever, NULL) == 0;
    if (!backlog.in_use)
        return;
    pthread_detach(writer);
    atexit(log_flush);
    const struct sigaction action = {.sa_sigaction = flush_and_die, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < G_N_ELEMENTS(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &former_actions[fatal_signals[i]]);
}
