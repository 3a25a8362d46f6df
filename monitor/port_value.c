#include "monitor/port_value.h"

#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "monitor/quote.h"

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

static bool number_from_json(enum port_type type, const json_t *json, union number *number)
{
	const char *text = json_string_value(json);
	double real = text ? strtod(text, NULL) : json_number_value(json);
	json_int_t whole = json_integer_value(json);

	if (type == PORT_INT32 || type == PORT_INT64) {
		*number = type == PORT_INT32 ? (union number){ .int32 = (int32_t)whole }
					     : (union number){ .int64 = whole };
		return json_is_integer(json) && (type == PORT_INT64 || whole == number->int32);
	}
	*number = type == PORT_FLOAT ? (union number){ .single = (float)real }
				     : (union number){ .real = real };
	return text ? !isfinite(real) : json_is_number(json);
}

bool port_value_from_json(const struct port *port, const json_t *json, void *value)
{
	const char *text = json_string_value(json);
	uint32_t step = port_element_size(port->type), count = port_element_count(port);

	/* Bytes that were not UTF-8 have become longer characters. */
	if (port->type == PORT_TEXT && text)
		return memcpy(memset(value, 0, port->size), text, strnlen(text, port->size));
	if (!port_is_numeric(port))
		return text && parse_bytes(port, text, value);
	if (count > 1 && json_array_size(json) != count)
		return false;
	for (uint32_t i = 0; i < count; i++) {
		union number number;

		if (!number_from_json(port->type, count > 1 ? json_array_get(json, i) : json,
				      &number))
			return false;
		memcpy((char *)value + (size_t)i * step, &number, step);
	}
	return true;
}

/* Whether a decimal with 15 digits reads back as that number. Some large and tiny ones are missed.
 */
static bool is_short(double real)
{
	double scale = 1e14;

	/* Both are then whole numbers that a double holds, so their quotient rounds as strtod()
	 * does. */
	for (double size = fabs(real); size >= 10 && scale > 1; size /= 10)
		scale /= 10;
	for (double size = fabs(real); size < 1 && scale < 1e22; size *= 10)
		scale *= 10;
	return fabs(real) < 1e15 && round(real * scale) / scale == real;
}

/* It reads back as the same number. A trace has too many of them to search for the fewest digits.
 */
static void print_real(FILE *out, double real, bool single, enum value_style style)
{
	char text[32];

	if (style != VALUE_AS_TEXT && !isfinite(real)) {
		fprintf(out, style == VALUE_AS_JSON ? "null" : "\"%g\"", real);
		return;
	}
	if (style == VALUE_IN_TRACE && !single) {
		fprintf(out,
			real == 0 && signbit(real) ? "%.1f"
			: is_short(real)	   ? "%.15g"
						   : "%.17g",
			real);
		return;
	}
	for (int digits = single ? FLT_DIG : DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
		snprintf(text, sizeof(text), "%.*g", digits, real);
		if ((single ? strtof(text, NULL) : strtod(text, NULL)) == real)
			break;
	}
	fputs(style == VALUE_IN_TRACE && !strcmp(text, "-0") ? "-0.0" : text, out);
}

static union number element_of(const struct port *port, const char *value, uint32_t index)
{
	uint32_t step = port_element_size(port->type);
	union number number = { .int64 = 0 };

	memcpy(&number, value + (size_t)index * step, step);
	return number;
}

double port_value_element(const struct port *port, const void *value, uint32_t index)
{
	union number number = element_of(port, value, index);

	return port->type == PORT_INT32	  ? number.int32
	       : port->type == PORT_INT64 ? (double)number.int64
	       : port->type == PORT_FLOAT ? number.single
					  : number.real;
}

void port_value_print_element(FILE *out, const struct port *port, const void *value, uint32_t index,
			      enum value_style style)
{
	union number number = element_of(port, value, index);

	if (port->type == PORT_INT32 || port->type == PORT_INT64)
		fprintf(out, "%" PRId64, port->type == PORT_INT32 ? number.int32 : number.int64);
	else
		print_real(out, port_value_element(port, value, index), port->type == PORT_FLOAT,
			   style);
}

static void print_numbers(FILE *out, const struct port *port, const char *value,
			  enum value_style style)
{
	bool list = style != VALUE_AS_TEXT && port_element_count(port) > 1;

	fputs(list ? "[" : "", out);
	for (uint32_t i = 0; i < port_element_count(port); i++) {
		if (i)
			putc_unlocked(',', out);
		port_value_print_element(out, port, value, i, style);
	}
	fputs(list ? "]" : "", out);
}

static void print_text(FILE *out, const struct port *port, const char *value, bool json)
{
	char *text = must_have(strndup(value, port->size));

	if (json)
		quote_json(out, text);
	else
		text_print(out, text);
	free(text);
}

void port_value_print(FILE *out, const struct port *port, const void *value, enum value_style style)
{
	bool json = style != VALUE_AS_TEXT;

	if (port->type == PORT_TEXT) {
		print_text(out, port, value, json);
	} else if (port->type == PORT_BYTES) {
		fputs(json ? "\"" : "", out);
		for (uint32_t i = 0; i < port->size; i++)
			fprintf(out, "%02x", ((const unsigned char *)value)[i]);
		fputs(json ? "\"" : "", out);
	} else {
		print_numbers(out, port, value, style);
	}
}
