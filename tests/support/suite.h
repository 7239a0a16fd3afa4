/* Each test program defines test_suite(); main() is shared. */
#pragma once

#include <check.h>

Suite *test_suite(void);

/* Asserts that `text` holds `part`, and shows both when it does not. */
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);
