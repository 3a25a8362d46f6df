#include "monitor/csv.h"

#include <inttypes.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "monitor/port_value.h"

struct cells {
	struct port port;
	char *value;
	bool is_filled;
};

struct csv {
	FILE *out;
	int64_t t_ns; /* of the latest row */
	bool has_row;
	uint32_t count;
	struct cells ports[];
};

static bool looks_like_a_number_or_date(const char *text)
{
	return strpbrk(text, "0123456789") && !text[strspn(text, "0123456789 .,:/%+-eE")];
}

/* A spreadsheet would run a formula, and make a number of "007", unless an apostrophe leads it. */
static void put_text(FILE *out, const char *text)
{
	size_t size = 10 * strlen(text) + 16;
	char *escaped = must_calloc(size, 1);

	text_escape(escaped, size, text);

	char first = escaped[strspn(escaped, " ")];
	bool is_mistakable =
		(first && strchr("=+-@", first)) || looks_like_a_number_or_date(escaped);
	bool is_plain = *escaped && !is_mistakable && !strpbrk(escaped, ",;\"");

	fputs(is_plain ? "" : is_mistakable ? "\"'" : "\"", out);
	for (const char *at = escaped; *at; at++)
		fprintf(out, *at == '"' ? "\"\"" : "%c", *at);
	fputs(is_plain ? "" : "\"", out);
	free(escaped);
}

static uint32_t count_columns(const struct port *port)
{
	return port_is_numeric(port) ? port_element_count(port) : 1;
}

static void put_heading(FILE *out, const struct port *port)
{
	for (uint32_t i = 0; i < count_columns(port); i++) {
		char *name = must_format(count_columns(port) > 1 ? "%s[%u]" : "%s", port->name, i);

		fputc(',', out);
		put_text(out, name);
		free(name);
	}
}

struct csv *csv_begin(FILE *out, const struct port *ports, uint32_t count)
{
	struct csv *csv = must_calloc(1, sizeof(*csv) + count * sizeof(*csv->ports));

	csv->out = out;
	csv->count = count;
	fputs("time_s", out);
	for (uint32_t i = 0; i < count; i++) {
		csv->ports[i] =
			(struct cells){ ports[i], must_calloc(ports[i].size + 1, 1), false };
		put_heading(out, &ports[i]);
	}
	fputc('\n', out);
	return csv;
}

static void put_cell(FILE *out, const struct cells *cells, uint32_t column)
{
	if (cells->port.type == PORT_TEXT) {
		put_text(out, cells->value);
	} else if (cells->port.type == PORT_BYTES) {
		fputs("0x", out);
		port_value_print(out, &cells->port, cells->value, VALUE_AS_TEXT);
	} else {
		port_value_print_element(out, &cells->port, cells->value, column, VALUE_AS_TEXT);
	}
}

void csv_flush(struct csv *csv)
{
	if (!csv->has_row)
		return;
	fprintf(csv->out, "%" PRId64 ".%09" PRId64, csv->t_ns / NS_PER_S, csv->t_ns % NS_PER_S);
	for (struct cells *cells = csv->ports; cells < csv->ports + csv->count; cells++) {
		for (uint32_t i = 0; i < count_columns(&cells->port); i++) {
			putc_unlocked(',', csv->out);
			if (cells->is_filled)
				put_cell(csv->out, cells, i);
		}
		cells->is_filled = false;
	}
	fputc('\n', csv->out);
	csv->has_row = false;
}

void csv_add(struct csv *csv, int64_t t_ns, uint32_t port, const void *value)
{
	struct cells *cells = &csv->ports[port];

	if (t_ns > csv->t_ns || cells->is_filled)
		csv_flush(csv);
	/* An input can be told of just after a later value. PlotJuggler wants no step back. */
	csv->t_ns = max64(csv->t_ns, t_ns);
	memcpy(cells->value, value, cells->port.size);
	csv->has_row = cells->is_filled = true;
}

void csv_end(struct csv *csv)
{
	csv_flush(csv);
	for (uint32_t i = 0; i < csv->count; i++)
		free(csv->ports[i].value);
	free(csv);
}
