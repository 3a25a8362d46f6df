#include "config/import/osek/osek.h"

#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/import/osek/autostart.h"
#include "config/import/osek/cores.h"
#include "config/import/osek/losses.h"
#include "config/import/osek/parts.h"

#define COUNTER_OF "COUNTER OsAlarmCounterRef OsScheduleTableCounterRef"
#define ALARM_CYCLE "CYCLETIME OsAlarmCycleTime"
#define WOKEN_TASK                                                                                 \
	"TASK OsAlarmActivateTaskRef OsAlarmSetEventTaskRef OsAlarmTaskRef "                       \
	"OsScheduleTableActivateTaskRef "                                                          \
	"OsScheduleTableSetEventTaskRef OsScheduleTableTaskRef"
#define ALARM_ACTION "OsAlarmActivateTask OsAlarmSetEvent OsAlarmCallback OsAlarmIncrementCounter"
#define MOST_COUNTERS_IN_A_CHAIN 8

struct system {
	struct draft *draft;
	enum protection_unit unit;
	json_t *ticks;	  /* a counter's length in nanoseconds, where the file gives it */
	json_t *drivers;  /* the alarm that increments a counter */
	json_t *releases; /* per task, periods and offsets in turn */
	json_t *one_offs; /* the tasks that something wakes once */
	json_t *cores;	  /* by task */
	int preemptive_tasks;
	double system_tick_ns, only_tick_ns;
	bool told_of_unit;
};

static bool is_true(const char *text)
{
	return !strcasecmp(text, "true") || !strcmp(text, "1");
}

/* 0 where the file does not tell. A counter can be driven by an alarm on another. */
static double own_tick_ns(struct system *system, const char *counter, bool may_ask)
{
	double factor = 1;

	for (int i = 0; i < MOST_COUNTERS_IN_A_CHAIN; i++) {
		const struct node *driver = node_lookup(system->drivers, counter);
		double tick_ns = json_number_value(json_object_get(system->ticks, counter));

		if (tick_ns > 0 || !driver)
			return factor * (tick_ns > 0 ? tick_ns
					 : may_ask
						 ? (double)draft_tick_ns(system->draft, 0, counter)
						 : 0);
		factor *= node_number(system->draft, osek_find_autostart(driver), ALARM_CYCLE);
		counter = node_text(driver, COUNTER_OF);
	}
	return 0;
}

static void note_releases(struct system *system, const struct node *action, int64_t period_ns,
			  int64_t offset_ns)
{
	for_each_child(child, action) {
		note_releases(system, child, period_ns, offset_ns);
		if (!node_is(child, WOKEN_TASK))
			continue;
		if (!period_ns) {
			json_object_set_new_nocheck(system->one_offs, child->value, json_true());
			continue;
		}
		if (!json_object_get(system->releases, child->value))
			json_object_set_new_nocheck(system->releases, child->value, json_array());
		json_array_append_new(json_object_get(system->releases, child->value),
				      json_integer(period_ns));
		json_array_append_new(json_object_get(system->releases, child->value),
				      json_integer(offset_ns));
	}
}

/*
 * An alarm has one action. Some tools put it beside OsAlarmAction, and leave an earlier one in
 * there. Trampoline puts the reference to the task straight into that. An alarm of OIL that is
 * defined in parts may repeat its action.
 */
static const struct node *find_action(const struct node *alarm)
{
	const struct node *own = node_child(alarm, ALARM_ACTION);

	if (!own)
		own = node_child(node_child(alarm, "OsAlarmAction"), ALARM_ACTION);
	for_each_child(action, own ? NULL : alarm)
		if (node_is(action, "ACTION") && node_child(action, WOKEN_TASK))
			return action;
	return own ? own : alarm;
}

static bool is_leftover(const struct node *action, const struct node *own)
{
	if (node_is(action, "ACTION"))
		return node_child(action, WOKEN_TASK) &&
		       strcmp(node_text(action, WOKEN_TASK), node_text(own, WOKEN_TASK)) != 0;
	return node_is(action, ALARM_ACTION) && action != own;
}

static void warn_of_leftovers(struct draft *draft, const struct node *alarm, const struct node *own,
			      const struct node *parent)
{
	for_each_child(child, parent) {
		if (node_is(child, "OsAlarmAction"))
			warn_of_leftovers(draft, alarm, own, child);
		else if (is_leftover(child, own))
			draft_warn(draft, child->line,
				   "alarm %.200s can have only one action, so this %s%s%.200s is "
				   "taken for a leftover, and is left out",
				   alarm->value, child->key,
				   node_child(child, WOKEN_TASK) ? " of " : "",
				   node_text(child, WOKEN_TASK));
	}
}

/* The counter that it increments, or NULL. */
static const struct node *find_driven(const struct node *alarm)
{
	const struct node *action = node_child(alarm, "ACTION");

	return action ? node_child(action, "COUNTER")
		      : node_find_below(find_action(alarm), "OsAlarmIncrementCounterRef");
}

static void read_alarm(struct system *system, const struct node *alarm)
{
	struct draft *draft = system->draft;
	const struct node *start = osek_find_autostart(alarm), *action = find_action(alarm);
	double cycle = node_number(draft, start, ALARM_CYCLE);

	warn_of_leftovers(draft, alarm, action, alarm);
	if (!node_find_below(action, WOKEN_TASK)) {
		if (cycle != 0 && !find_driven(alarm))
			draft_warn(draft, alarm->line,
				   "alarm %.200s is cyclic but wakes no task, so its work is not "
				   "carried over",
				   alarm->value);
		return;
	}
	if (!start) {
		draft_warn(draft, alarm->line,
			   "alarm %.200s is started by code, so the file has no period for it",
			   alarm->value);
		return;
	}

	double tick_ns = cycle != 0 ? own_tick_ns(system, node_text(alarm, COUNTER_OF), true) : 0;

	note_releases(
		system, action,
		draft_time_ns(draft, alarm->line, "the alarm's cycle", cycle * tick_ns, false),
		draft_time_ns(draft, alarm->line, "the alarm's start",
			      node_number(draft, start, "ALARMTIME OsAlarmAlarmTime") * tick_ns,
			      false));
}

static void read_table(struct system *system, const struct node *table)
{
	struct draft *draft = system->draft;
	const struct node *start = osek_find_autostart(table);
	bool repeats = is_true(node_text(
		table, "REPEATING PERIODIC OsScheduleTableRepeating OsScheduleTablePeriodic"));
	double tick_ns = repeats ? own_tick_ns(system, node_text(table, COUNTER_OF), start) : 0;
	double first = node_number(draft, start,
				   "START_VALUE START OFFSET OsScheduleTableStartValue "
				   "OsScheduleTableAbsValue OsScheduleTableRelOffset "
				   "OsScheduleTableStart OsScheduleTableOffset");
	int64_t period_ns = draft_time_ns(
		draft, table->line, "the table's duration",
		node_number(draft, table,
			    "DURATION LENGTH OsScheduleTableDuration OsScheduleTableLength") *
			tick_ns,
		false);

	if (repeats && !start)
		draft_warn(
			draft, table->line, "schedule table %.200s is started by code, %s",
			table->value,
			period_ns
				? "and is taken to start at time 0"
				: "and its counter has no tick length in the file, so it gives no "
				  "period; --tick is only for what starts by itself");
	for_each_child(point, table) {
		if (!node_is(point, "EXPIRE_POINT EXPIRY_POINT OsScheduleTableExpiryPoint "
				    "OsScheduleTableExpiry_Point") ||
		    (repeats && !period_ns))
			continue;

		double offset =
			first + node_number(draft, point,
					    "EXPIRE_VALUE OFFSET OsScheduleTblExpPointOffset "
					    "OsScheduleTableOffset");

		note_releases(system, point, period_ns,
			      draft_time_ns(draft, point->line, "the expiry point",
					    offset * tick_ns, false));
	}
}

static double protection_unit_ns(struct system *system, const struct node *value)
{
	struct draft *draft = system->draft;
	bool first = !system->told_of_unit;

	if (system->unit == PROTECTION_IN_SECONDS ||
	    (system->unit == PROTECTION_UNSTATED && strpbrk(value->value, ".")))
		return NS_PER_S;
	system->told_of_unit = true;
	if (system->unit == PROTECTION_UNSTATED && draft->flags.unit_ns)
		return (double)draft->flags.unit_ns;
	if (system->unit == PROTECTION_UNSTATED && !draft->flags.tick_ns) {
		if (first)
			draft_error(draft, value->line,
				    "%.80s = %.40s may be in seconds or in ticks; say which with "
				    "--unit s or --tick",
				    value->key, value->value);
		return 1;
	}
	if (draft->flags.tick_ns || system->only_tick_ns <= 0)
		return (double)draft_tick_ns(draft, value->line, "timing protection");
	if (first)
		draft_warn(draft, value->line,
			   "timing protection is read in the ticks of the file's counters; --tick "
			   "sets another length");
	return system->only_tick_ns;
}

static int64_t protection_ns(struct system *system, const struct node *parent, const char *keys)
{
	const struct node *value = node_child(parent, keys);
	double number = node_number(system->draft, parent, keys);

	return number != 0 ? draft_time_ns(system->draft, value->line, value->key,
					   number * protection_unit_ns(system, value), true)
			   : 0;
}

static void read_protection(struct system *system, const struct node *protection,
			    struct draft_task *task)
{
	int64_t all_ns = protection_ns(
		system, protection,
		"MAXALLINTERRUPTLOCKTIME OsTaskAllInterruptLockBudget OsIsrAllInterruptLockBudget");
	int64_t os_ns = protection_ns(
		system, protection,
		"MAXOSINTERRUPTLOCKTIME OsTaskOsInterruptLockBudget OsIsrOsInterruptLockBudget");

	task->budget_ns = protection_ns(
		system, protection,
		"EXECUTIONBUDGET EXECUTIONTIME OsTaskExecutionBudget OsIsrExecutionBudget");
	task->time_frame_ns =
		protection_ns(system, protection, "TIMEFRAME OsTaskTimeFrame OsIsrTimeFrame");
	task->interrupt_lock_ns = all_ns ? all_ns : os_ns;
	if (all_ns && os_ns && all_ns != os_ns)
		draft_warn(system->draft, task->line,
			   "%.200s keeps its budget for all interrupts, and not that for the OS's: "
			   "tactus has one interrupt lock",
			   task->name);
	for_each_child(lock, protection) {
		int64_t budget_ns =
			protection_ns(system, lock,
				      "RESOURCELOCKTIME MAXRESOURCELOCKTIME "
				      "OsTaskResourceLockBudget OsIsrResourceLockBudget");

		if (budget_ns)
			draft_add_lock(task,
				       node_text(lock, "RESOURCE OsTaskResourceLockResourceRef "
						       "OsIsrResourceLockResourceRef"),
				       budget_ns);
	}
}

/* ERIKA 2 has one for its EDF kernel. Only that with a unit is read. */
static int64_t deadline_ns(const struct node *object)
{
	struct shown why;
	int64_t ns;

	return duration_parse(node_text(object, "REL_DEADLINE"), &ns, &why) ? ns : 0;
}

static void read_task(struct system *system, const struct node *object)
{
	struct draft *draft = system->draft;
	const struct node *protection =
		node_child(object, "TIMING_PROTECTION OsTaskTimingProtection OsIsrTimingProtection "
				   "OsTaskTiming_Protection OsIsrTiming_Protection");
	bool is_task = node_is(object, "TASK OsTask");
	json_t *times = is_task ? json_object_get(system->releases, object->value) : NULL;
	size_t count = json_array_size(times) / 2;
	struct draft_release *releases = must_calloc(count, sizeof(*releases));
	struct draft_task task = {
		.name = object->value,
		.line = object->line,
		.deadline_ns = deadline_ns(object),
		.activations = node_whole(draft, object, "ACTIVATION OsTaskActivation"),
		/* An interrupt's priority is on a scale of its own. */
		.has_priority = is_task && *node_text(object, "PRIORITY OsTaskPriority"),
		.priority = is_task ? node_whole(draft, object, "PRIORITY OsTaskPriority") : 0,
		.cpus = json_object_get(system->cores, object->value),
		.why_no_period = json_object_get(system->one_offs, object->value)
					 ? "it runs once, and has no period"
					 : NULL,
	};

	if (protection && strcasecmp(protection->value, "FALSE") != 0)
		read_protection(system, protection, &task);
	for (size_t i = 0; i < count; i++)
		releases[i] = (struct draft_release){
			json_integer_value(json_array_get(times, 2 * i)),
			json_integer_value(json_array_get(times, 2 * i + 1))
		};
	if (count || task.time_frame_ns)
		osek_losses_of_task(draft, object, &task);
	system->preemptive_tasks +=
		(count || task.time_frame_ns) &&
		!strcasecmp(node_text(object, "SCHEDULE OsTaskSchedule"), "FULL");
	draft_add_released(draft, task, releases, count);
	if (json_object_get(system->releases, object->value) == times)
		json_object_del(system->releases, object->value);
	json_decref(task.locks);
	free(releases);
}

static void read_counter(struct system *system, const struct node *counter)
{
	double tick_ns =
		node_number(system->draft, counter, "SECONDSPERTICK OsSecondsPerTick") * NS_PER_S;
	const char *type = node_text(counter, "OsCounterType");

	/* ArcticCore gives one frequency for the counters that its own tick drives. */
	if (tick_ns <= 0 && (!strcmp(type, "OS_TICK") || !strcmp(type, "OS-TICK")))
		tick_ns = system->system_tick_ns;
	if (tick_ns <= 0 || tick_ns > (double)TASK_TIME_MAX_NS)
		return;
	json_object_set_new_nocheck(system->ticks, counter->value, json_real(tick_ns));
	system->only_tick_ns =
		system->only_tick_ns == 0 || system->only_tick_ns == tick_ns ? tick_ns : -1;
	if (system->draft->flags.tick_ns &&
	    draft_time_ns(system->draft, counter->line, "the tick", tick_ns, false) !=
		    system->draft->flags.tick_ns)
		draft_warn(system->draft, counter->line,
			   "counter %.200s keeps the file's tick; --tick is for those without one",
			   counter->value);
}

static void note_driver(struct system *system, const struct node *alarm)
{
	const struct node *driven = find_driven(alarm);

	if (driven && node_number(system->draft, osek_find_autostart(alarm), ALARM_CYCLE) > 0)
		node_index(system->drivers, driven->value, alarm);
}

/* In this order, as each needs those before it. */
static const struct {
	const char *keys;
	void (*read)(struct system *system, const struct node *object);
} passes[] = {
	{ "COUNTER OsCounter", read_counter },	{ "ALARM OsAlarm", note_driver },
	{ "ALARM OsAlarm", read_alarm },	{ "SCHEDULETABLE OsScheduleTable", read_table },
	{ "TASK ISR OsTask OsIsr", read_task },
};

void osek_import(struct draft *draft, struct node *objects, enum protection_unit unit)
{
	osek_parts_join(draft, objects);
	if (draft->errors)
		return;

	struct system system = { .draft = draft,
				 .unit = unit,
				 .ticks = must_have(json_object()),
				 .drivers = must_have(json_object()),
				 .releases = must_have(json_object()),
				 .one_offs = must_have(json_object()),
				 .cores = osek_cores_find(draft, objects) };
	double frequency = node_number(draft, node_child(objects, "OsOS"), "OsTickFrequency");
	const char *name;
	json_t *times;

	system.system_tick_ns = frequency > 0 ? (double)NS_PER_S / frequency : 0;
	for (size_t i = 0; i < ARRAY_SIZE(passes); i++)
		for_each_child(object, objects)
			if (!draft->given_up && node_is(object, passes[i].keys))
				passes[i].read(&system, object);
	json_object_foreach(system.releases, name, times)
		if (!draft->given_up)
			draft_warn(draft, 0,
				   "%.200s is activated periodically, but is left out: this file "
				   "does not define it",
				   name);
	osek_losses_of_system(draft, objects);
	draft_warn_of_preemption(draft, system.preemptive_tasks);
	json_decref(system.cores);
	json_decref(system.ticks);
	json_decref(system.drivers);
	json_decref(system.releases);
	json_decref(system.one_offs);
}
