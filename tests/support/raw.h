/* A bare connection to a server that the test started, for requests that libcurl would not send. */
#pragma once

#include <stddef.h>

int raw_connect(const char *url); /* of 127.0.0.1; -1 if refused */
void raw_send(int socket, const char *text);
void raw_send_spaces(int socket, size_t count);
char *raw_read_until(int socket, const char *ending); /* or to the connection's end; NULL waits for that */
