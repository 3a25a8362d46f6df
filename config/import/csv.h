/* Splits delimited text into rows of trimmed cells. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define CSV_MOST_CELLS 256
#define CSV_CELL_SIZE 256

struct csv {
	const char *at;
	char separator; /* a space stands for any run of blanks */
	int next_line;

	/* The last row. It has no empty cells at its end, and a longer cell or row is cut. */
	int line;
	size_t count;
	bool open_quote;
	char cells[CSV_MOST_CELLS][CSV_CELL_SIZE];
};

void csv_start(struct csv *csv, const char *text, char separator, int line);

/* Returns false at the end of the text. */
bool csv_next(struct csv *csv);
