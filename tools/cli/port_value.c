#include "tools/cli/port_value.h"

#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "monitor/jsonl.h"

union number {
	int32_t int32;
	int64_t int64;
	float single;
	double real;
};

/* Returns where the number ends, or NULL. */
static const char *parse_number(enum port_type type, const char *text, union number *number)
{
	char *end;
	bool fits;

	errno = 0;
	if (type == PORT_INT32 || type == PORT_INT64) {
		long long whole = strtoll(text, &end, 10);

		*number = type == PORT_INT32 ? (union number){ .int32 = (int32_t)whole }
					     : (union number){ .int64 = whole };
		fits = !errno && (type == PORT_INT64 || whole == number->int32);
	} else {
		double real = strtod(text, &end);

		fits = fabs(real) <= (type == PORT_FLOAT ? FLT_MAX : DBL_MAX);
		*number = type == PORT_FLOAT && fits ? (union number){ .single = (float)real }
						     : (union number){ .real = real };
	}
	return fits && end != text ? end + strspn(end, " ") : NULL;
}

static bool parse_numbers(const struct port *port, const char *text, char *value)
{
	uint32_t step = port_element_size(port->type);

	for (uint32_t at = 0; at < port->size; at += step) {
		union number number;

		text = parse_number(port->type, text, &number);
		if (!text || *text++ != (at + step < port->size ? ',' : '\0'))
			return false;
		memcpy(value + at, &number, step);
	}
	return true;
}

static bool parse_bytes(const struct port *port, const char *text, unsigned char *value)
{
	size_t digits = (size_t)2 * port->size;

	if (strspn(text, "0123456789abcdefABCDEF") != digits || text[digits])
		return false;
	for (size_t i = 0; i < digits; i += 2)
		*value++ = (unsigned char)strtoul((char[]){ text[i], text[i + 1], '\0' }, NULL, 16);
	return true;
}

bool port_value_parse(const struct port *port, const char *text, void *value)
{
	uint32_t count = port->size / port_element_size(port->type);

	memset(value, 0, port->size);
	if (port->type == PORT_TEXT) {
		if (strlen(text) < port->size)
			return memcpy(value, text, strlen(text) + 1);
		say("tactus: port \"%s\" holds up to %u bytes of text; shorten the value",
		    port->name, count - 1);
	} else if (port->type == PORT_BYTES) {
		if (parse_bytes(port, text, value))
			return true;
		say("tactus: port \"%s\" holds %u bytes; write %u hexadecimal digits", port->name,
		    count, 2 * count);
	} else {
		if (parse_numbers(port, text, value))
			return true;
		say("tactus: \"%.80s\" does not fit port \"%s\"; write %u number%s of the type "
		    "%s%s",
		    text, port->name, count, count == 1 ? "" : "s", port_type_names[port->type],
		    count == 1 ? "" : ", with commas between them");
	}
	return false;
}

/* With the fewest digits that read back as the same number. */
static void print_real(FILE *out, double real, bool single, bool json)
{
	char text[32] = "null";

	for (int digits = single ? FLT_DIG : DBL_DIG;
	     digits <= DBL_DECIMAL_DIG && (isfinite(real) || !json); digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, real);
		if ((single ? strtof(text, NULL) : strtod(text, NULL)) == real)
			break;
	}
	fputs(text, out);
}

static void print_numbers(FILE *out, const struct port *port, const char *value, bool json)
{
	uint32_t step = port_element_size(port->type);
	bool list = json && port->size > step;

	fputs(list ? "[" : "", out);
	for (uint32_t at = 0; at < port->size; at += step) {
		union number number = { .int64 = 0 };

		memcpy(&number, value + at, step);
		fputs(at ? "," : "", out);
		if (port->type == PORT_INT32 || port->type == PORT_INT64)
			fprintf(out, "%" PRId64,
				port->type == PORT_INT32 ? number.int32 : number.int64);
		else if (port->type == PORT_FLOAT)
			print_real(out, number.single, true, json);
		else
			print_real(out, number.real, false, json);
	}
	fputs(list ? "]" : "", out);
}

static void print_text(FILE *out, const struct port *port, const char *value, bool json)
{
	char *text = must_have(strndup(value, port->size));

	if (json)
		jsonl_quote(out, text);
	else
		text_print(out, text);
	free(text);
}

void port_value_print(FILE *out, const struct port *port, const void *value, bool json)
{
	if (port->type == PORT_TEXT) {
		print_text(out, port, value, json);
	} else if (port->type == PORT_BYTES) {
		fputs(json ? "\"" : "", out);
		for (uint32_t i = 0; i < port->size; i++)
			fprintf(out, "%02x", ((const unsigned char *)value)[i]);
		fputs(json ? "\"" : "", out);
	} else {
		print_numbers(out, port, value, json);
	}
}
