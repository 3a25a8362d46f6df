#include "executive/sim/sim.h"

#include <errno.h>

#include "config/base/allocate.h"
#include "executive/sched/aside.h"
#include "executive/sched/steering.h"
#include "executive/sim/actor.h"

/* Another CPU has news for this one, which sees it as it sees a release. */
static void rouse(struct sim_cpu *cpu, int64_t now_ns)
{
	int64_t seen_ns =
		max64(now_ns + cpu->sim->setup->sched.set->platform.latency_ns, cpu->now_ns);

	if (cpu != cpu->sim->current && cpu->next_ns != NEVER &&
	    (!cpu->is_acting || cpu->actor.job.yields))
		cpu->next_ns = min64(cpu->next_ns, seen_ns);
}

int sim_activate(struct sim *sim, uint32_t task, int64_t time_ns)
{
	bool wake;
	int error = inbox_activate(sim->inbox, task, time_ns, &wake);

	if (wake)
		rouse(&sim->cpus[sim->inbox->entries[task].place], time_ns);
	return error;
}

int64_t sim_next_opening_ns(struct sim *sim, uint32_t task)
{
	return inbox_find_opening(sim->inbox, task).time_ns;
}

int64_t sim_shift_releases(struct sim *sim, int64_t shift_ns)
{
	return sched_shift_releases(sim->current->sched, shift_ns);
}

void sim_close(struct sim *sim, int64_t now_ns)
{
	for (struct sim_cpu *cpu = sim->cpus; cpu < sim->cpus + sim->cpu_count; cpu++) {
		sched_close(cpu->sched, now_ns);
		rouse(cpu, now_ns);
	}
}

static void decide(struct sim_cpu *cpu)
{
	cpu->now_ns = cpu->next_ns;
	actor_sit_out_stalls(cpu);
	/* The other CPUs must come as far first. */
	if (cpu->now_ns > cpu->next_ns) {
		cpu->next_ns = cpu->now_ns;
		return;
	}
	actor_deliver_news(cpu);
	while (heap_least(&cpu->asides) <= cpu->now_ns)
		sched_note_freed(cpu->sched, heap_pop(&cpu->asides), false, cpu->now_ns);
	if (cpu->sim->is_shut_down && !sched_was_shut_down(cpu->sched))
		sched_abandon(cpu->sched, cpu->now_ns);

	struct decision next = sched_decide(cpu->sched, cpu->now_ns);

	if (next.finished) {
		cpu->next_ns = NEVER;
	} else if (next.run) {
		next.task = origin_of(cpu, next.task);
		actor_begin(cpu, &next);
	} else {
		cpu->next_ns = min64(min64(next.wake_ns, next_arrival_ns(cpu)),
				     min64(heap_least(&cpu->asides), cpu->sim->code_due_ns));
	}
}

/* At one instant, a job that ends publishes before one that starts reads. */
static struct sim_cpu *find_next(const struct sim *sim)
{
	struct sim_cpu *first = sim->cpus;

	for (struct sim_cpu *cpu = first + 1; cpu < sim->cpus + sim->cpu_count; cpu++)
		if (cpu->next_ns < first->next_ns ||
		    (cpu->next_ns == first->next_ns && cpu->is_acting && !first->is_acting))
			first = cpu;
	return first;
}

static void spread_shutdown(struct sim *sim)
{
	sim->is_shut_down = true;
	for (uint32_t i = 0; i < sim->cpu_count; i++)
		rouse(&sim->cpus[i], sim->current->now_ns);
}

static int64_t run_to_the_end(struct sim *sim)
{
	const struct sim_code *code = sim->setup->code;
	int64_t end_ns = 0;

	if (code && !code->begin(sim->setup->sched.sink.context, sim))
		return 0;
	while ((sim->current = find_next(sim))->next_ns != NEVER) {
		(sim->current->is_acting ? actor_step : decide)(sim->current);
		if (sim->cpu_count > 1 && !sim->is_shut_down &&
		    sched_was_shut_down(sim->current->sched))
			spread_shutdown(sim);
	}
	for (uint32_t i = 0; i < sim->cpu_count; i++)
		end_ns = max64(end_ns, sim->cpus[i].now_ns);
	return end_ns;
}

static void pass_on_event(void *context, const struct event *event)
{
	const struct sim_cpu *cpu = context;
	struct event told = event_with_ids(event, cpu->origins);

	cpu->sim->setup->sched.sink.emit(cpu->sim->setup->sched.sink.context, &told);
}

static struct hook_answer pass_on_fault(void *context, const struct event *fault)
{
	const struct sim_cpu *cpu = context;
	struct event told = event_with_ids(fault, cpu->origins);

	return cpu->sim->setup->sched.hook(cpu->sim->setup->sched.sink.context, &told);
}

static bool open_cpu(struct sim *sim, uint32_t place)
{
	const struct sim_setup *setup = sim->setup;
	struct sim_cpu *cpu = &sim->cpus[place];
	struct sched_setup own = setup->sched;

	cpu->sim = sim;
	own.release_lag_ns = own.set->platform.latency_ns;
	own.abandon = actor_abandon;
	own.owner = cpu;
	own.inbox = sim->inbox;
	own.steering = &sim->steering;
	own.place = place;
	if (setup->placement)
		own.guarantee = setup->placement->shares[place].proof.guarantee;
	if (setup->placement && sim->cpu_count > 1) {
		own.set = &setup->placement->shares[place].set;
		own.ids = cpu->origins = setup->placement->shares[place].origins;
		own.sink = (struct event_sink){ pass_on_event, cpu };
		own.hook = own.hook ? pass_on_fault : NULL;
	}
	cpu->sched = sched_create(&own);
	cpu->asides.entries = allocate(own.set->task_count, sizeof(struct heap_entry));
	return cpu->sched && cpu->asides.entries && arrivals_init(&cpu->arrivals, setup, place);
}

int64_t sim_run(const struct sim_setup *setup)
{
	uint32_t count = setup->sched.set->task_count;
	struct sim sim = { .setup = setup,
			   .cpu_count = setup->placement ? setup->placement->count : 1,
			   .inbox = inbox_create(count),
			   .stuck_ns = allocate(count, sizeof(int64_t)),
			   .performances = allocate(count, sizeof(struct performance *)),
			   .code_due_ns = NEVER };

	sim.cpus = allocate(sim.cpu_count, sizeof(struct sim_cpu));

	bool good = sim.inbox && sim.stuck_ns && sim.performances && sim.cpus;

	for (uint32_t place = 0; good && place < sim.cpu_count; place++)
		good = open_cpu(&sim, place);

	int64_t end_ns = good ? run_to_the_end(&sim) : -ENOMEM;

	for (uint32_t place = 0; sim.cpus && place < sim.cpu_count; place++) {
		free(sim.cpus[place].asides.entries);
		arrivals_free(&sim.cpus[place].arrivals);
		sched_destroy(sim.cpus[place].sched);
	}
	free(sim.cpus);
	free(sim.stuck_ns);
	free((void *)sim.performances);
	inbox_destroy(sim.inbox);
	return end_ns;
}
