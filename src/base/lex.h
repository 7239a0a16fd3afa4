/* The pieces that values typed by people are made of. A function that takes `const char **text` moves it past what
 * it read, and leaves it alone when it returns false. Numbers are read exactly, never through floating point. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* White space includes the no-break and zero-width spaces that come along with pasted text. */
const char *lex_spaces(const char *text);
bool lex_at_end(const char *text); /* is only white space left? */
char *lex_trim(const char *text);  /* a copy without white space at either end */

bool lex_word(const char **text, const char *word); /* in any letter case */
size_t lex_letters(const char *text);               /* how many ASCII letters it begins with */
/* At least `fewest` digits and no more than `most`, which is 9 at most. */
bool lex_digits(const char **text, int fewest, int most, int *value);
/* The whole text as a whole number within the bounds. `3.0` is one. */
bool lex_integer(const char *text, int64_t least, int64_t most, int64_t *value);

/* `12`, `1.5`, `.5` or `5.`, of any length. It points into the text. */
struct decimal {
    const char *whole, *fraction;
    ptrdiff_t whole_digits, fraction_digits;
};

/* A number that is not negative, with three decimals. */
struct fixed {
    int64_t units;
    int32_t thousandths;
};

#define FIXED_MAX ((int64_t)1 << 60)

bool lex_decimal(const char **text, struct decimal *number);
/* number * 10^exponent * factor, rounded up, and FIXED_MAX at most. `factor` is from 1 to FIXED_MAX. */
struct fixed decimal_scale(struct decimal number, int exponent, int64_t factor);

/* A user's value for a message: in quotes, on one line, and cut short if it is long. */
struct quoted {
    char text[96];
};

struct quoted quote(const char *text);
