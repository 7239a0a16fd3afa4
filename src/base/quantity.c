#include "base/quantity.h"

/* The suffix multiplies by 10^exponent * factor. */
static bool lex_suffix(const char **text, int *exponent, int64_t *factor)
{
    static const char binary[] = "KMGTPE";
    static const char decimal[] = "num kMGTPE"; /* each a thousand times the last, from 10^-9 */
    const char *suffix = *text;
    if (lex_at_end(suffix))
        return true;

    if (suffix[1] == 'i' && strchr(binary, *suffix)) {
        *factor = (int64_t)1 << 10 * (strchr(binary, *suffix) - binary + 1);
        *text += 2;
        return true;
    }
    if (lex_at_end(suffix + 1) && strchr(decimal, *suffix)) {
        *exponent = 3 * (int)(strchr(decimal, *suffix) - decimal) - 9;
        *text += 1;
        return true;
    }
    if (!lex_word(text, "e"))
        return false;
    bool negative = !lex_word(text, "+") && lex_word(text, "-");
    if (!lex_digits(text, 1, 9, exponent))
        return false;
    *exponent *= negative ? -1 : 1;
    return true;
}

bool quantity_parse(const char *text, struct fixed *quantity, struct error *error)
{
    const char *rest = lex_spaces(text);
    bool negative = !lex_word(&rest, "+") && lex_word(&rest, "-");
    struct decimal number;
    int exponent = 0;
    int64_t factor = 1;
    if (!lex_decimal(&rest, &number) || !lex_suffix(&rest, &exponent, &factor) || !lex_at_end(rest))
        return error_set(error, "%s is not a quantity; write it like 2, 0.5, 500m, 128Mi or 1G", quote(text).text);
    struct fixed read = decimal_scale(number, exponent, factor);
    if (negative && (read.units > 0 || read.thousandths > 0))
        return error_set(error, "%s is negative; write 0 or more", quote(text).text);
    *quantity = read;
    return true;
}

struct fixed quantity_sum(struct fixed a, struct fixed b)
{
    int32_t thousandths = a.thousandths + b.thousandths;
    int64_t units = a.units + b.units + thousandths / 1000;
    return units >= FIXED_MAX ? (struct fixed){FIXED_MAX, 0} : (struct fixed){units, thousandths % 1000};
}

struct fixed quantity_larger(struct fixed a, struct fixed b)
{
    return a.units > b.units || (a.units == b.units && a.thousandths > b.thousandths) ? a : b;
}

int64_t quantity_units(struct fixed quantity, int64_t most)
{
    return MIN(quantity.units + (quantity.thousandths > 0), most);
}

int64_t quantity_thousandths(struct fixed quantity, int64_t most)
{
    return quantity.units > most / 1000 ? most : MIN(quantity.units * 1000 + quantity.thousandths, most);
}
