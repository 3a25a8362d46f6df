#include "tools/cli/desk/outputs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "monitor/port_value.h"

#define AGREE UINT32_MAX

void output_keep(struct output *output, const struct port *port, const void *value)
{
	if (!output->value)
		output->value = must_calloc(port->size, 1);
	memcpy(output->value, value, port->size);
	output->is_there = true;
}

/* As a trace has it, where bytes that are not UTF-8 are all alike. */
static char *as_in_trace(const struct port *port, const void *value)
{
	char *text = NULL;
	size_t size;
	FILE *out = must_have(open_memstream(&text, &size));

	port_value_print(out, port, value, VALUE_IN_TRACE);
	fclose(out);
	return must_have(text);
}

static bool is_same_text(const struct port *port, const void *replayed, const void *recorded)
{
	char *texts[] = { as_in_trace(port, replayed), as_in_trace(port, recorded) };
	bool same = !strcmp(texts[0], texts[1]);

	free(texts[0]);
	free(texts[1]);
	return same;
}

/* A trace does not keep the bits of a NaN, nor what follows the end of a text. */
static uint32_t find_difference(const struct port *port, const char *replayed, const char *recorded)
{
	size_t size = port_element_size(port->type);

	if (!memcmp(replayed, recorded, port->size) ||
	    (port->type == PORT_TEXT && is_same_text(port, replayed, recorded)))
		return AGREE;
	for (uint32_t i = 0; i < port_element_count(port); i++)
		if (memcmp(replayed + i * size, recorded + i * size, size) != 0 &&
		    !(port_is_numeric(port) && isnan(port_value_element(port, replayed, i)) &&
		      isnan(port_value_element(port, recorded, i))))
			return i;
	return AGREE;
}

static void print_element(FILE *out, const struct port *port, const void *value, uint32_t index)
{
	if (!value)
		fputs("no value", out);
	else if (port->type == PORT_TEXT)
		port_value_print(out, port, value, VALUE_AS_JSON);
	else if (port->type == PORT_BYTES)
		fprintf(out, "0x%02x", ((const unsigned char *)value)[index]);
	else
		port_value_print_element(out, port, value, index, VALUE_AS_TEXT);
}

char *outputs_compare(const struct port *port, const void *replayed, const void *recorded)
{
	uint32_t index = replayed && recorded ? find_difference(port, replayed, recorded) : 0;
	char *text = NULL;
	size_t size;

	if (index == AGREE || (!replayed && !recorded))
		return NULL;

	FILE *out = must_have(open_memstream(&text, &size));

	fprintf(out, "port %s, element %u: the code gives ", port->name, index);
	print_element(out, port, replayed, index);
	fputs(", and the recording has ", out);
	print_element(out, port, recorded, index);
	fclose(out);
	return must_have(text);
}
