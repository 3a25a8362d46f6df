/* The task of @NAME@.json. After a change, run `make` and start the set again. */
#include <stdbool.h>
#include <tactus.h>

static const char *label;
static bool on;

/* Once, before the run. Open devices and allocate memory here. */
void task_init(void)
{
	label = tactus_arg_string("label", "the light");
}

/* Once in each period, within the budget. Try an endless loop here, and see it stopped. */
void task_step(void)
{
	on = !on;
	tactus_log("%s is %s", label, on ? "on" : "off");
}

/* Once, after the run. Leave your outputs in a safe state. */
void task_fini(void)
{
	on = false;
	tactus_log("%s is off for good", label);
}
