/* One event, as a reader has it. */
#pragma once

#include "executive/channel/layout.h"

struct record {
	struct event event;
	char text[RECORD_TEXT_SIZE + 2]; /* always holds two terminated strings */
	const void *data;		 /* where the event has any; good until the next read */
};

/* What the printers take as a record's text. */
static inline const char *record_content(const struct record *record)
{
	return record->data ? record->data : record->text;
}
