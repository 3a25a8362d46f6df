/* `sim --code`: the simulator picks the jobs, and the desk runs them. */
#pragma once

#include "executive/channel/reader.h"
#include "executive/sim/sim.h"
#include "tools/cli/desk/feed.h"

struct simulation;

/*
 * Loads the libraries. `take` will get every record, in place of the setup's sink and with that
 * sink's context. Returns how the loading went.
 */
enum status simulation_open(struct simulation **simulation, struct taskset *set,
			    const struct feed *feed,
			    void (*take)(void *context, const struct record *record),
			    void *context);

/*
 * The inits, the jobs and the finis. It stores when the jobs ended, or -1 where none could run. The
 * status is that of the inits and finis.
 */
enum status simulation_run(struct simulation *simulation, struct sim_setup setup, int64_t *end_ns);
