#include "config/sharing.h"

#include <string.h>

struct extremes {
	const struct task *low, *high;
};

/* In the executive's process, only a library's code can leave anything half done. */
static struct extremes find_extremes(const struct taskset *set, const char *partition)
{
	struct extremes found = { 0 };

	for_each_task(task, set) {
		if (task->partition != partition)
			continue;
		if (!found.high || task->level > found.high->level)
			found.high = task;
		if ((partition || task->library) && (!found.low || task->level < found.low->level))
			found.low = task;
	}
	return found.low && found.low->level < found.high->level ? found : (struct extremes){ 0 };
}

static void warn_of_parted_code(const struct taskset *set, const char *prefix,
				const struct messages *messages)
{
	const struct task *first_users[TASKSET_MAX_TASKS + 1] = { NULL };
	bool is_told[TASKSET_MAX_TASKS + 1] = { false };

	for_each_task(task, set) {
		const struct task **first = &first_users[task->library_number];

		*first = *first ? *first : task;
		if (!task->library_number || (*first)->place == task->place ||
		    is_told[task->library_number])
			continue;
		is_told[task->library_number] = true;
		messages_add(messages,
			     "%s%s on CPU %d and %s on CPU %d both use %s, and can run at the same "
			     "time; let them share data only through ports, or give them the same "
			     "\"cpu\"",
			     prefix, (*first)->name, set->cpus[(*first)->place], task->name,
			     set->cpus[task->place], basename(task->library));
	}
	if (set->hook_function)
		messages_add(messages,
			     "%sthe hook can be called on several CPUs at the same time; let it "
			     "change no variable that is not atomic",
			     prefix);
}

void sharing_warn(const struct taskset *set, const char *prefix, const struct messages *messages)
{
	struct extremes own = find_extremes(set, NULL);

	if (set->cpu_count > 1)
		warn_of_parted_code(set, prefix, messages);
	if (own.low)
		messages_add(messages,
			     "%s%s (%s) shares a process with %s (%s), and a stop can leave their "
			     "data half changed; add \"isolation\": \"level\" to the set",
			     prefix, own.low->name, level_names[own.low->level], own.high->name,
			     level_names[own.high->level]);
	for (uint32_t i = 0; i < set->partition_count; i++) {
		struct extremes mixed = find_extremes(set, set->partitions[i]);

		if (mixed.low)
			messages_add(
				messages,
				"%spartition %s mixes levels: a fault of %s (%s) restarts it and "
				"drops jobs of %s (%s); give each level a partition of its own",
				prefix, set->partitions[i], mixed.low->name,
				level_names[mixed.low->level], mixed.high->name,
				level_names[mixed.high->level]);
	}
}
