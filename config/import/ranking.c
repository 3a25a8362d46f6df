#include "config/import/ranking.h"

#include "config/base/program.h"

void ranking_add(struct ranking *ranking, json_t *priority, int64_t deadline_ns)
{
	ranking->entries =
		must_grow(ranking->entries, ranking->count + 1, sizeof(*ranking->entries));
	ranking->entries[ranking->count++] = (struct ranked_task){ priority, deadline_ns };
}

static int64_t priority_of(const struct ranking *ranking, size_t index)
{
	return json_integer_value(ranking->entries[index].priority);
}

/* Over all pairs: how many more give the shorter deadline the smaller number than the larger. */
static int64_t votes_for_smallest(const struct ranking *ranking)
{
	int64_t votes = 0;

	for (size_t i = 0; i < ranking->count; i++)
		for (size_t j = 0; j < i; j++)
			votes += (int64_t)compare64(priority_of(ranking, i),
						    priority_of(ranking, j)) *
				 compare64(ranking->entries[i].deadline_ns,
					   ranking->entries[j].deadline_ns);
	return votes;
}

static const char *find_doubt(const struct ranking *ranking)
{
	int64_t votes = votes_for_smallest(ranking);

	if (votes > 0)
		return "the priorities seem to count down, as shorter deadlines have smaller "
		       "numbers, but in a task set the largest is the highest; "
		       "if they do, say so with --highest-priority smallest";
	if (!votes && ranking->convention == CONVENTION_NONE)
		return "the file does not show which way its priorities count, and the largest is "
		       "taken as the highest; "
		       "if they count down, say so with --highest-priority smallest";
	return NULL;
}

const char *ranking_settle(const struct ranking *ranking, enum highest_priority highest)
{
	int64_t least = INT64_MAX, most = INT64_MIN;

	for (size_t i = 0; i < ranking->count; i++) {
		least = min64(least, priority_of(ranking, i));
		most = max64(most, priority_of(ranking, i));
	}
	if (least >= most || highest == HIGHEST_IS_LARGEST)
		return NULL;
	if (ranking->convention == CONVENTION_LARGEST)
		return highest ? "in this format the largest priority is the highest, so "
				 "--highest-priority has no effect"
			       : NULL;
	if (!highest)
		return find_doubt(ranking);
	for (size_t i = 0; i < ranking->count; i++)
		json_integer_set(ranking->entries[i].priority,
				 least + most - priority_of(ranking, i));
	return NULL;
}
