/* Levelled logs on standard error, one line each, as text or JSON. Safe from any thread once configured. */
#pragma once

#include "base/idioms.h"

enum log_level {
    LOG_DEBUG,
    LOG_INFO,
    LOG_WARN,
    LOG_ERROR,
};

void log_configure(enum log_level least, bool json);
void log_write(enum log_level level, const char *format, ...) G_GNUC_PRINTF(2, 3);
