#include "config/import/osek/parts.h"

#include <stdlib.h>
#include <string.h>

#define TIMED_OBJECT                                                                               \
	"TASK ISR ALARM COUNTER SCHEDULETABLE OsTask OsIsr OsAlarm OsCounter OsScheduleTable"

/* What an object, or a block within it, has at most once. */
static const char *const settings[] = {
	"AUTOSTART OsTaskAutostart OsAlarmAutostart OsScheduleTableAutostart",
	"TIMING_PROTECTION OsTaskTimingProtection OsIsrTimingProtection",
	"EXECUTIONBUDGET EXECUTIONTIME OsTaskExecutionBudget OsIsrExecutionBudget",
	"TIMEFRAME OsTaskTimeFrame OsIsrTimeFrame",
	"MAXALLINTERRUPTLOCKTIME OsTaskAllInterruptLockBudget OsIsrAllInterruptLockBudget",
	"MAXOSINTERRUPTLOCKTIME OsTaskOsInterruptLockBudget OsIsrOsInterruptLockBudget",
	"OsTaskResourceLockBudget OsIsrResourceLockBudget",
	"PRIORITY OsTaskPriority",
	"ACTIVATION OsTaskActivation",
	"REL_DEADLINE",
	"CPU_ID",
	"COUNTER OsAlarmCounterRef OsScheduleTableCounterRef",
	"SECONDSPERTICK OsSecondsPerTick",
	"CYCLETIME OsAlarmCycleTime",
	"ALARMTIME OsAlarmAlarmTime",
	"OsAlarmActivateTaskRef OsAlarmSetEventTaskRef",
	"DURATION LENGTH OsScheduleTableDuration",
	"REPEATING PERIODIC OsScheduleTableRepeating",
	"OsScheduleTableStartValue OsScheduleTableAbsValue OsScheduleTableRelOffset",
	"OsScheduleTblExpPointOffset",
};

/* A number may be written in several ways, and the name of an ARXML container means nothing. */
static bool agree(const struct node *a, const struct node *b)
{
	char *a_end, *b_end;
	bool is_same_number =
		strtod(a->value, &a_end) == strtod(b->value, &b_end) && !*a_end && !*b_end;

	return is_same_number || !strcmp(a->value, b->value) ||
	       (!strncmp(a->key, "Os", 2) && (a->children || b->children));
}

static void report_conflict(struct draft *draft, const struct node *object,
			    const struct node *first, const struct node *second)
{
	if (draft->part_count)
		draft_error(draft, second->line,
			    "%.200s's %.80s is %.80s here, and %.80s before; correct one, or take "
			    "one file out of the folder",
			    object->value, second->key, second->value, first->value);
	else
		draft_warn(draft, second->line,
			   "%.200s's %.80s is %.80s here, and %.80s before; the first counts",
			   object->value, second->key, second->value, first->value);
}

/* Returns whether the child repeats an earlier one, which has then taken over its children. */
static bool join_child(struct draft *draft, const struct node *object, struct node *firsts[],
		       struct node *child)
{
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		if (!node_is(child, settings[i]))
			continue;
		if (!firsts[i] || strcasecmp(firsts[i]->key, child->key) != 0) {
			firsts[i] = firsts[i] ? firsts[i] : child;
			return false;
		}
		if (agree(firsts[i], child))
			node_adopt_children(firsts[i], child);
		else
			report_conflict(draft, object, firsts[i], child);
		return true;
	}
	return false;
}

static void join_settings(struct draft *draft, const struct node *object, struct node *block)
{
	struct node *firsts[ARRAY_SIZE(settings)] = { NULL };

	block->last = NULL;
	for (struct node **link = &block->children; *link;) {
		if (join_child(draft, object, firsts, *link)) {
			*link = (*link)->next;
		} else {
			block->last = *link;
			link = &(*link)->next;
		}
	}
	for (struct node *child = block->children; child; child = child->next)
		if (child->children)
			join_settings(draft, object, child);
}

/* References are followed by name alone, so such twins would be mixed up. */
static bool is_twin(json_t *seen, const struct node *object)
{
	char *key = must_format("%s %s", object->key, object->value);
	bool is_known = node_lookup(seen, key);

	node_index(seen, key, object);
	free(key);
	return is_known;
}

void osek_parts_join(struct draft *draft, struct node *objects)
{
	json_t *seen = must_have(json_object());

	for (struct node *object = objects->children; object && !draft->given_up;
	     object = object->next) {
		if (!node_is(object, TIMED_OBJECT))
			continue;
		join_settings(draft, object, object);
		if (!is_twin(seen, object))
			continue;
		draft_error(draft, object->line,
			    "a second %.40s is named \"%.200s\", as if for another ECU or variant; "
			    "import each Os configuration by itself",
			    object->key, object->value);
		draft->given_up = true;
	}
	json_decref(seen);
}
