/* The tasks of runs/plant.json. Between them they cause every kind of event. */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <tactus.h>
#include <unistd.h>

/* More than the queue of log lines holds. */
#define FLOOD_LINES 3000

static struct tactus_resource *bus, *gate;
static struct tactus_task *pedal, *victim;
static sem_t gate_is_held, gate_is_wanted;
static volatile int forever = 1;
static int *volatile nowhere;

void start_plant(void)
{
	bus = tactus_resource("bus");
	pedal = tactus_task("pedal");
	tactus_write(tactus_port("frame"), "\x01\xab\xff", 3);
	tactus_write(tactus_port("mode"), "cruise\0", 8);
	tactus_write(tactus_port("gear"), &(int32_t){ -3 }, sizeof(int32_t));
	tactus_write(tactus_port("distance"), &(int64_t){ INT64_C(1) << 40 }, sizeof(int64_t));
	tactus_write(tactus_port("heat"), &(float){ 21.5f }, sizeof(float));
	tactus_write(tactus_port("speeds"), (double[]){ 0.25, -1.5 }, 2 * sizeof(double));
	tactus_log("ready at 21.5 \u00b0C, \"quoted\"");
}

void tick(void)
{
}

void flood_the_log(void)
{
	for (int line = 0; line < FLOOD_LINES; line++)
		tactus_log("chatter");
}

void activate_itself(void)
{
	tactus_activate(pedal);
}

static void *hold_the_gate(void *unused)
{
	tactus_lock(gate);
	sem_post(&gate_is_held);
	while (sem_wait(&gate_is_wanted))
		;
	usleep(300 * 1000);
	tactus_unlock(gate);
	return unused;
}

void start_the_holder(void)
{
	pthread_t holder;

	gate = tactus_resource("gate");
	victim = tactus_task("victim");
	sem_init(&gate_is_held, 0, 0);
	sem_init(&gate_is_wanted, 0, 0);
	pthread_create(&holder, NULL, hold_the_gate, NULL);
	while (sem_wait(&gate_is_held))
		;
}

/* The holder keeps this job waiting until the victim's deadline has passed. */
void wait_at_the_gate(void)
{
	tactus_activate(victim);
	sem_post(&gate_is_wanted);
	tactus_lock(gate);
	tactus_unlock(gate);
}

void run_away(void)
{
	while (forever)
		;
}

void run_away_with_the_lock(void)
{
	tactus_lock(bus);
	run_away();
}

void write_to_nowhere(void)
{
	*nowhere = 1;
}

void call_exit(void)
{
	exit(3);
}

/* Blocks every signal behind the executive's back, so that it cannot stop this job. */
void get_stuck(void)
{
	uint64_t all = ~UINT64_C(0);

	syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, NULL, sizeof(all));
	run_away();
}
