/*
 * The demo. A simulated pendulum stands upside down, and falls within a second unless the
 * controller runs. The telemetry task has a bug that now and then makes it loop for ever, so it is
 * kept in a partition. The tasks speak through ports, which `tactus port pendulum` shows.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <tactus.h>

#define STEP_S 0.02
#define GRAVITY_PER_LENGTH 19.6 /* a rod of half a metre */
#define DEGREES (180 / M_PI)

struct state {
	double angle, speed;
};

static struct tactus_port *state_port, *torque_port, *target_port;

void find_ports(void)
{
	state_port = tactus_port("state");
	torque_port = tactus_port("torque");
	target_port = tactus_port("target");
}

/* A port that has no value yet reads as zeros. */
static double read_number(struct tactus_port *port)
{
	double number;

	tactus_read(port, &number, sizeof(number), NULL);
	return number;
}

static struct state read_state(void)
{
	struct state state;

	tactus_read(state_port, &state, sizeof(state), NULL);
	return state;
}

void plant_step(void)
{
	static struct state rod = { .angle = 0.05 };
	double gust = 0.8 * sin((double)tactus_job_number() * STEP_S * 3);

	rod.speed +=
		(GRAVITY_PER_LENGTH * sin(rod.angle) + read_number(torque_port) + gust) * STEP_S;
	rod.angle += rod.speed * STEP_S;
	tactus_write(state_port, &rod, sizeof(rod));
}

static double worst_angle;
static long corrections;

void controller_step(void)
{
	struct state rod = read_state();
	double target = read_number(target_port);
	double torque =
		-80 * (rod.angle - target) - 14 * rod.speed - GRAVITY_PER_LENGTH * sin(target);

	tactus_write(torque_port, &torque, sizeof(torque));
	worst_angle = fmax(worst_angle, fabs(rod.angle));
	if (++corrections % 50 == 0)
		tactus_log("the pendulum leans %+.2f degrees", rod.angle * DEGREES);
}

void controller_fini(void)
{
	tactus_write(torque_port, &(double){ 0 }, sizeof(double));
	tactus_log("the pendulum %s: it leaned at most %.1f degrees in %ld corrections",
		   worst_angle * DEGREES < 30 ? "stayed up" : "fell", worst_angle * DEGREES,
		   corrections);
}

/* A restart of the partition puts this back to 0. */
static unsigned samples;

void telemetry_step(void)
{
	double angle = read_state().angle;
	char line[64];

	samples += 10;
	/* The bug: an 8-bit counter never reaches 256. */
	for (uint8_t i = 0; i < samples; i++) /* NOLINT(bugprone-too-small-loop-variable) */
		snprintf(line, sizeof(line), "sample %d: %.3f", i, angle);
}
