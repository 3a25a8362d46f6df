/* Plays one job on a virtual CPU: its scripted times and faults, or what its real code did. */
#pragma once

#include "executive/sim/state.h"

/* The job that was decided on begins, or goes on. It has the CPU while that `is_acting`. */
void actor_begin(struct sim_cpu *cpu, struct decision *job);

/* Takes the job up to the CPU's `next_ns`, does what is due then, and sets the next such time. */
void actor_step(struct sim_cpu *cpu);

/* The scheduler's `abandon`. */
bool actor_abandon(void *cpu, uint32_t index);

/* Moves the clock past the stalls that cover it. Returns when the next one begins. */
int64_t actor_sit_out_stalls(struct sim_cpu *cpu);

/* What has come from outside since the scheduler last looked. */
void actor_deliver_news(struct sim_cpu *cpu);
