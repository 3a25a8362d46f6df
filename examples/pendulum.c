/*
 * The demo. A simulated pendulum stands upside down, and falls within a second unless it is
 * controlled. A pipeline of four tasks does that 1,000 times a second. A planner searches 15 ms at
 * a time for better gains, and is preempted by the pipeline. The telemetry task has a bug that now
 * and then makes it loop for ever. `tactus port pendulum` shows what they tell each other.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <tactus.h>

#define STEP_NS 1000000
#define STEP_S (STEP_NS / 1e9)
#define GRAVITY_PER_LENGTH 19.6 /* a rod of half a metre */
#define DEGREES (180 / M_PI)

struct state {
	double angle, speed;
};

struct gains {
	double stiffness, damping;
};

static const struct gains cautious = { 80, 14 };
static struct tactus_port *angle_port, *state_port, *torque_port, *target_port, *gains_port;

void find_ports(void)
{
	angle_port = tactus_port("angle");
	state_port = tactus_port("state");
	torque_port = tactus_port("torque");
	target_port = tactus_port("target");
	gains_port = tactus_port("gains");
}

/* From -1 to 1. */
static double noise(unsigned *seed)
{
	return 2.0 * rand_r(seed) / RAND_MAX - 1;
}

static struct state moved(struct state rod, double torque)
{
	rod.speed += (GRAVITY_PER_LENGTH * sin(rod.angle) + torque) * STEP_S;
	rod.angle += rod.speed * STEP_S;
	return rod;
}

static double torque_for(struct state rod, struct gains gains, double target)
{
	return -gains.stiffness * (rod.angle - target) - gains.damping * rod.speed -
	       GRAVITY_PER_LENGTH * sin(target);
}

/* This stands for the hardware: a rod in a gusty wind, its encoder and its motor. */
static struct {
	struct state rod;
	double torque, worst_angle;
	int64_t time_ns;
	unsigned seed;
} plant = { .rod.angle = 0.05 };

static double read_encoder(int64_t now_ns)
{
	for (; plant.time_ns < now_ns; plant.time_ns += STEP_NS)
		plant.rod =
			moved(plant.rod, plant.torque + 0.8 * sin((double)plant.time_ns * 3e-9));
	plant.worst_angle = fmax(plant.worst_angle, fabs(plant.rod.angle));
	return plant.rod.angle + 1e-4 * noise(&plant.seed);
}

static long outputs, stale_inputs;

/* Reads what the step before has published, which "after" makes a value of this very cycle. */
static void take_input(struct tactus_port *port, void *value, size_t size)
{
	int64_t age_ns;

	if (tactus_read(port, value, size, &age_ns) ||
	    tactus_now_ns() - age_ns < tactus_release_ns())
		stale_inputs++;
}

void read_step(void)
{
	double angle = read_encoder(tactus_release_ns());

	tactus_write(angle_port, &angle, sizeof(angle));
}

/* An alpha-beta filter. */
void estimate_step(void)
{
	static struct state rod = { .angle = 0.05 };
	static int64_t last_ns = -STEP_NS;
	double angle, elapsed_s = (double)(tactus_release_ns() - last_ns) / 1e9;

	take_input(angle_port, &angle, sizeof(angle));
	last_ns = tactus_release_ns();
	rod.angle += rod.speed * elapsed_s;
	rod.speed += 0.1 * (angle - rod.angle) / elapsed_s;
	rod.angle += 0.5 * (angle - rod.angle);
	tactus_write(state_port, &rod, sizeof(rod));
}

void control_step(void)
{
	struct state rod;
	struct gains gains;
	double target;

	take_input(state_port, &rod, sizeof(rod));
	/* A port that has no value yet reads as zeros. */
	tactus_read(target_port, &target, sizeof(target), NULL);
	if (tactus_read(gains_port, &gains, sizeof(gains), NULL))
		gains = cautious;

	double torque = torque_for(rod, gains, target);

	tactus_write(torque_port, &torque, sizeof(torque));
}

void write_step(void)
{
	take_input(torque_port, &plant.torque, sizeof(plant.torque));
	if (++outputs % 1000 == 0)
		tactus_log("the pendulum leans %+.2f degrees", plant.rod.angle * DEGREES);
}

void write_fini(void)
{
	plant.torque = 0;
	tactus_log(
		"the pendulum %s: it leaned at most %.1f degrees, with %ld outputs and %ld stale "
		"inputs",
		plant.worst_angle * DEGREES < 30 ? "stayed up" : "fell",
		plant.worst_angle * DEGREES, outputs, stale_inputs);
}

/* Plays half a second ahead from a push, and weighs the error against the effort. */
static double cost_of(struct gains gains, struct state rod, double target)
{
	double cost = 0;

	rod.speed += 0.5;
	for (int step = 0; step < 500; step++) {
		double torque = torque_for(rod, gains, target);

		rod = moved(rod, torque);
		cost += pow(rod.angle - target, 2) + 1e-4 * torque * torque;
	}
	return cost;
}

/* A random search, which uses 15 ms of its 20 ms budget on any machine. */
void planner_step(void)
{
	static unsigned seed;
	struct gains best = cautious;
	struct state rod;
	double target;

	tactus_read(state_port, &rod, sizeof(rod), NULL);
	tactus_read(target_port, &target, sizeof(target), NULL);
	for (double least = cost_of(best, rod, target); tactus_budget_left_ns() > 5000000;) {
		struct gains tried = { 120 + 60 * noise(&seed), 20 + 10 * noise(&seed) };
		double cost = cost_of(tried, rod, target);

		if (cost < least) {
			least = cost;
			best = tried;
		}
	}
	tactus_write(gains_port, &best, sizeof(best));
}

/* A restart of the partition puts this back to 0. */
static unsigned samples;

void telemetry_step(void)
{
	static volatile double sum;
	struct state rod;

	tactus_read(state_port, &rod, sizeof(rod), NULL);
	samples += 10;
	/* The bug: an 8-bit counter never reaches 256. */
	for (uint8_t i = 0; i < samples; i++) /* NOLINT(bugprone-too-small-loop-variable) */
		sum = sum + rod.angle;
}
