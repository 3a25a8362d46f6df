#include "tools/cli/report/plots.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/text.h"
#include "monitor/port_value.h"
#include "monitor/quote.h"

/* Of all curves together, which keeps the page under some 20 MB. */
#define MOST_RANGES 800000
#define MOST_CURVES 16
#define DIGITS_OF_RANGE 6

struct range {
	double least, most; /* least > most while it has no finite value */
};

struct bucket {
	int64_t first_ns, last_ns;
};

struct plot {
	struct port port;
	uint32_t curves; /* 0 for a port that is not drawn */
	int64_t values, per_bucket;
	size_t count, room;
	struct bucket *buckets;
	struct range *ranges; /* those of one bucket lie together */
};

struct plots {
	size_t most_buckets; /* of each plot; it is even */
	uint32_t count;
	struct plot plots[];
};

static const struct range empty = { INFINITY, -INFINITY };

static struct range joined(struct range a, struct range b)
{
	return (struct range){ fmin(a.least, b.least), fmax(a.most, b.most) };
}

struct plots *plots_create(const struct taskset *set)
{
	struct plots *plots =
		must_calloc(1, sizeof(*plots) + set->port_count * sizeof(struct plot));
	size_t curves = 0;

	for (; plots->count < set->port_count; plots->count++) {
		const struct port *port = &set->ports[plots->count];
		uint32_t own = port_is_numeric(port)
				       ? (uint32_t)min64(port_element_count(port), MOST_CURVES)
				       : 0;

		plots->plots[plots->count] =
			(struct plot){ .port = *port, .curves = own, .per_bucket = 1 };
		curves += own;
	}
	plots->most_buckets = MOST_RANGES / (curves + 1) / 2 * 2;
	return plots;
}

void plots_destroy(struct plots *plots)
{
	for (uint32_t i = 0; plots && i < plots->count; i++) {
		free(plots->plots[i].buckets);
		free(plots->plots[i].ranges);
	}
	free(plots);
}

static void halve(struct plot *plot)
{
	plot->count /= 2;
	plot->per_bucket *= 2;
	for (size_t i = 0; i < plot->count; i++) {
		const struct range *pair = &plot->ranges[2 * i * plot->curves];

		plot->buckets[i] = (struct bucket){ plot->buckets[2 * i].first_ns,
						    plot->buckets[2 * i + 1].last_ns };
		for (uint32_t curve = 0; curve < plot->curves; curve++)
			plot->ranges[i * plot->curves + curve] =
				joined(pair[curve], pair[plot->curves + curve]);
	}
}

static void open_bucket(struct plot *plot, size_t most_buckets, int64_t t_ns)
{
	if (plot->count == most_buckets)
		halve(plot);
	if (plot->count == plot->room) {
		plot->room = plot->room * 2 + 16;
		plot->buckets = must_grow(plot->buckets, plot->room, sizeof(*plot->buckets));
		plot->ranges =
			must_grow(plot->ranges, plot->room * plot->curves, sizeof(*plot->ranges));
	}
	plot->buckets[plot->count].first_ns = t_ns;
	for (uint32_t curve = 0; curve < plot->curves; curve++)
		plot->ranges[plot->count * plot->curves + curve] = empty;
	plot->count++;
}

void plots_take(struct plots *plots, const struct record *record)
{
	const struct event *event = &record->event;

	if (event->kind != EVENT_PORT || event->data.port >= plots->count ||
	    !plots->plots[event->data.port].curves)
		return;

	struct plot *plot = &plots->plots[event->data.port];
	/* The page searches these times, so they must not go back. */
	int64_t t_ns = plot->count ? max64(event->t_ns, plot->buckets[plot->count - 1].last_ns)
				   : event->t_ns;

	if (plot->values++ % plot->per_bucket == 0)
		open_bucket(plot, plots->most_buckets, t_ns);
	plot->buckets[plot->count - 1].last_ns = t_ns;
	for (uint32_t curve = 0; curve < plot->curves; curve++) {
		struct range *range = &plot->ranges[(plot->count - 1) * plot->curves + curve];
		double value = port_value_element(&plot->port, record->data, curve);

		if (isfinite(value))
			*range = joined(*range, (struct range){ value, value });
	}
}

/* Enough to tell the values apart, also where they are small changes of a large number. */
static int count_digits(const struct plot *plot)
{
	struct range all = empty;

	for (size_t i = 0; i < plot->count * plot->curves; i++)
		all = joined(all, plot->ranges[i]);

	double size = fmax(fabs(all.least), fabs(all.most)), span = all.most - all.least;

	if (plot->port.type < PORT_FLOAT || !(span > 0))
		return plot->port.type == PORT_FLOAT ? FLT_DIG : DBL_DIG;
	return (int)fmin(DIGITS_OF_RANGE + fmax(log10(size / span), 0), DBL_DIG);
}

static void write_curve(FILE *out, const struct plot *plot, uint32_t curve, int digits)
{
	for (size_t i = 0; i < plot->count; i++) {
		struct range range = plot->ranges[i * plot->curves + curve];

		fputs(i ? "," : "", out);
		if (range.least > range.most)
			fputs(plot->per_bucket > 1 ? "null,null" : "null", out);
		else if (plot->per_bucket > 1)
			fprintf(out, "%.*g,%.*g", digits, range.least, digits, range.most);
		else
			fprintf(out, "%.*g", digits, range.least);
	}
}

/* A bucket of one value has one number in each list, and any other two. Times are differences. */
static void write_plot(FILE *out, const struct plot *plot)
{
	int digits = count_digits(plot);

	fputs("{\"name\":", out);
	quote_for_html(out, shown(plot->port.name).s);
	fprintf(out, ",\"elements\":%u,\"perBucket\":%" PRId64 ",\"times\":[",
		port_element_count(&plot->port), plot->per_bucket);
	for (size_t i = 0; i < plot->count; i++) {
		const struct bucket *bucket = &plot->buckets[i];

		fprintf(out, "%s%" PRId64, i ? "," : "",
			bucket->first_ns - (i ? bucket[-1].last_ns : 0));
		if (plot->per_bucket > 1)
			fprintf(out, ",%" PRId64, bucket->last_ns - bucket->first_ns);
	}
	fputs("],\"curves\":[", out);
	for (uint32_t curve = 0; curve < plot->curves; curve++) {
		fputs(curve ? ",\n[" : "\n[", out);
		write_curve(out, plot, curve, digits);
		fputc(']', out);
	}
	fputs("]}", out);
}

void plots_write(FILE *out, const struct plots *plots)
{
	const char *comma = "";

	fputc('[', out);
	for (uint32_t i = 0; plots && i < plots->count; i++) {
		if (!plots->plots[i].count)
			continue;
		fputs(comma, out);
		write_plot(out, &plots->plots[i]);
		comma = ",\n";
	}
	fputc(']', out);
}
