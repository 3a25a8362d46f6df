/* Each task has a private database, and no mutex of its own. */
#include <sqlite3.h>
#include <stdlib.h>
#include <tactus.h>

void prepare(void)
{
	sqlite3 *database;

	sqlite3_open(":memory:", &database);
	sqlite3_exec(database, "select 1", NULL, NULL, NULL);
	tactus_set_state(database);
}

void work(void)
{
	if (sqlite3_exec(tactus_state(), "select 1", NULL, NULL, NULL))
		abort();
}
