#include "http/walk.h"

#include <stdint.h>

struct walk walk_begin(struct slice text, struct error *error)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    size_t mark = sizeof byte_order_mark - 1;
    bool marked = text.length >= mark && memcmp(text.text, byte_order_mark, mark) == 0;
    return (struct walk){
        .start = text.text, .at = text.text + (marked ? mark : 0), .end = text.text + text.length, .error = error};
}

bool walk_fail(struct walk *walk, const char *format, ...)
{
    if (walk->failed)
        return false;
    FORMATTED(text);
    walk->failed = true;
    walk->at = walk->end;
    return error_set(walk->error, "%s", text);
}

static bool expected(struct walk *walk, const char *what)
{
    if (walk->at == walk->end)
        return walk_fail(walk, "malformed JSON: it ends where %s should be", what);
    return walk_fail(walk, "malformed JSON at byte %td: expected %s", walk->at - walk->start + 1, what);
}

/* The next character that is not white space, or NUL at the end. */
static inline char peek(struct walk *walk)
{
    for (; walk->at < walk->end; walk->at++) {
        char next = *walk->at;
        if (next != ' ' && next != '\n' && next != '\r' && next != '\t')
            return next;
    }
    return '\0';
}

static inline bool take(struct walk *walk, char character)
{
    if (peek(walk) != character)
        return false;
    walk->at++;
    return true;
}

static bool take_word(struct walk *walk, const char *word)
{
    size_t length = strlen(word);
    if ((size_t)(walk->end - walk->at) < length || memcmp(walk->at, word, length) != 0)
        return false;
    walk->at += length;
    return true;
}

static bool take_digits(struct walk *walk)
{
    const char *first = walk->at;
    while (walk->at < walk->end && g_ascii_isdigit(*walk->at))
        walk->at++;
    return walk->at > first;
}

static bool take_number(struct walk *walk)
{
    take_word(walk, "-");
    if (!take_word(walk, "0") && !take_digits(walk))
        return false;
    if (take_word(walk, ".") && !take_digits(walk))
        return false;
    if (!take_word(walk, "e") && !take_word(walk, "E"))
        return true;
    if (!take_word(walk, "+"))
        take_word(walk, "-");
    return take_digits(walk);
}

/* The first byte that is a quote, a backslash, a control character or not ASCII. Node names make up most of a request,
 * so this looks at eight bytes at a time: a byte that is below what is taken from it sets its own top bit. */
static inline const char *plain_end(const char *at, const char *end)
{
    const uint64_t each = 0x0101010101010101;
    for (uint64_t word; (size_t)(end - at) >= sizeof word; at += sizeof word) {
        memcpy(&word, at, sizeof word);
        word = GUINT64_FROM_LE(word);
        uint64_t special = word | (word - each * ' ') | ((word ^ each * '"') - each) | ((word ^ each * '\\') - each);
        if (special & each * 0x80)
            return at + __builtin_ctzll(special & each * 0x80) / 8;
    }
    while (at < end && (unsigned char)*at >= ' ' && (unsigned char)*at < 0x80 && *at != '"' && *at != '\\')
        at++;
    return at;
}

/* How many bytes the escape or the wide character at `at` has; 0 if it is neither. */
static size_t special_length(const char *at, size_t left)
{
    if (left >= 2 && (unsigned char)*at >= 0x80)
        return g_utf8_get_char_validated(at, (gssize)left) < (gunichar)-2 ? (size_t)(g_utf8_next_char(at) - at) : 0;
    if (left < 2 || *at != '\\')
        return 0;
    if (at[1] != 'u')
        return at[1] && strchr("\"\\/bfnrt", at[1]) ? 2 : 0;
    size_t length = 2;
    while (length < MIN(left, 6) && g_ascii_isxdigit(at[length]))
        length++;
    return length == 6 ? length : 0;
}

/* From an opening quote. Tells whether the string stands for just its own bytes. */
static inline struct slice take_string(struct walk *walk, bool *plain)
{
    const char *first = walk->at++;
    for (*plain = true;; *plain = false) {
        walk->at = plain_end(walk->at, walk->end);
        if (walk->at < walk->end && *walk->at == '"')
            return (struct slice){first, (size_t)(++walk->at - first)};
        size_t length = special_length(walk->at, (size_t)(walk->end - walk->at));
        if (length == 0) {
            expected(walk, "UTF-8 text, an escape or a closing quote");
            return (struct slice){"\"\"", 2};
        }
        walk->at += length;
    }
}

static bool enter(struct walk *walk, char bracket, const char *what, const char *kind)
{
    if (!take(walk, bracket)) {
        if (!take_word(walk, "null") && walk_skip(walk).length > 0)
            walk_fail(walk, "%s must be %s", what, kind);
        return false;
    }
    walk->fresh = true;
    return ++walk->depth <= NESTING_MAX || walk_fail(walk, "the JSON is nested more than %d deep", NESTING_MAX);
}

bool walk_object(struct walk *walk, const char *what)
{
    return enter(walk, '{', what, "a JSON object");
}

bool walk_list(struct walk *walk, const char *what)
{
    return enter(walk, '[', what, "a JSON list");
}

static inline bool advance(struct walk *walk, char bracket)
{
    bool fresh = walk->fresh;
    walk->fresh = false;
    if (take(walk, bracket)) {
        walk->depth--;
        return false;
    }
    return (fresh && !walk->failed) || take(walk, ',') || expected(walk, bracket == '}' ? "',' or '}'" : "',' or ']'");
}

bool walk_item(struct walk *walk)
{
    return advance(walk, ']');
}

bool walk_member(struct walk *walk)
{
    if (!advance(walk, '}'))
        return false;
    if (peek(walk) != '"')
        return expected(walk, "a key in double quotes");
    bool plain;
    walk->key = take_string(walk, &plain);
    return take(walk, ':') || expected(walk, "':'");
}

/* False if it is too long for a name, or holds a NUL or half a character. */
static bool unescape(struct slice quoted, char name[NAME_LENGTH_MAX + 1])
{
    const size_t longest_escape = sizeof "\\u0000" - 1;
    if (quoted.length - 2 > NAME_LENGTH_MAX * longest_escape)
        return false;
    json_auto_t *string = json_loadb(quoted.text, quoted.length, JSON_DECODE_ANY, NULL);
    return string && g_strlcpy(name, json_string_value(string), NAME_LENGTH_MAX + 1) <= NAME_LENGTH_MAX;
}

bool walk_key_is(const struct walk *walk, const char *name)
{
    size_t length = walk->key.length - 2;
    if (!memchr(walk->key.text, '\\', walk->key.length))
        return length == strlen(name) && g_ascii_strncasecmp(walk->key.text + 1, name, length) == 0;
    char key[NAME_LENGTH_MAX + 1];
    return unescape(walk->key, key) && g_ascii_strcasecmp(key, name) == 0;
}

struct slice walk_skip(struct walk *walk)
{
    char next = peek(walk);
    const char *first = walk->at;
    bool plain;
    walk->values++;
    if (next == '"') {
        take_string(walk, &plain);
    } else if (next == '{') {
        for (walk_object(walk, "it"); walk_member(walk);)
            walk_skip(walk);
    } else if (next == '[') {
        for (walk_list(walk, "it"); walk_item(walk);)
            walk_skip(walk);
    } else if (!take_word(walk, "null") && !take_word(walk, "true") && !take_word(walk, "false") &&
               !take_number(walk)) {
        expected(walk, "a value");
    }
    return (struct slice){first, walk->failed ? 0 : (size_t)(walk->at - first)};
}

struct walked_name walk_name(struct walk *walk, const char *what, char name[NAME_LENGTH_MAX + 1])
{
    name[0] = '\0';
    if (peek(walk) != '"') {
        if (!take_word(walk, "null") && walk_skip(walk).length > 0)
            walk_fail(walk, "%s must be a string", what);
        return (struct walked_name){0};
    }
    bool plain;
    struct slice quoted = take_string(walk, &plain);
    size_t length = quoted.length - 2;
    if (plain && length <= NAME_LENGTH_MAX) {
        memcpy(name, quoted.text + 1, length);
        name[length] = '\0';
        return (struct walked_name){quoted, length};
    }
    if (!unescape(quoted, name))
        walk_fail(walk, "%s must be text of at most %d bytes, with no NUL", what, NAME_LENGTH_MAX);
    return (struct walked_name){quoted, strlen(name)};
}

bool walk_end(struct walk *walk)
{
    peek(walk);
    return walk->at == walk->end ? !walk->failed : expected(walk, "nothing more");
}

json_t *walk_load(struct slice text, struct error *error)
{
    struct walk walk = walk_begin(text, error);
    if (text.length > OBJECT_BYTES_MAX)
        walk_fail(&walk, "it is larger than %zu MiB", OBJECT_BYTES_MAX / MIB);
    walk_skip(&walk);
    if (walk.values > OBJECT_VALUES_MAX)
        walk_fail(&walk, "it has more than %d values", OBJECT_VALUES_MAX);
    if (!walk_end(&walk))
        return NULL;
    json_error_t problem;
    json_t *tree = json_loadb(text.text, text.length, JSON_ALLOW_NUL | JSON_DECODE_ANY, &problem);
    if (!tree)
        error_set(error, "%s", problem.text);
    return tree;
}
