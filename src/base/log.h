/* Levelled logs on standard error, one line each, as text or JSON. Safe from any thread once configured. */
#pragma once

#include "base/idioms.h"

#define LOG_BACKLOG_BYTES ((size_t)1024 * 1024)

enum log_level {
    LOG_DEBUG,
    LOG_INFO,
    LOG_WARN,
    LOG_ERROR,
};

void log_configure(enum log_level least, bool json);
void log_write(enum log_level level, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* From now on a thread writes the lines, so that no caller waits for whoever reads them. Lines past the backlog's size
 * are dropped and counted. The backlog is flushed at exit and on a crash. Call it before any other thread starts. */
void log_start_writer(void);

/* Waits until the backlog is written, or for a few seconds if nothing reads it. */
void log_flush(void);
