/* Users' text stays text: one escape for each place where it is shown. Invalid UTF-8 becomes U+FFFD. */
#pragma once

#include <glib.h>

void text_append_json(GString *out, const char *text);     /* a JSON string, quotes included */
void text_append_terminal(GString *out, const char *text); /* control and direction characters as \uXXXX */
void text_append_xml(GString *out, const char *text);      /* fit for XML content and attribute values */
