/*
 * The demo. A simulated pendulum stands upside down, and falls within a second unless the
 * controller runs. The telemetry task has a bug that now and then makes it loop for ever.
 *
 * Jobs never run at the same time, so the tasks share plain variables.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <tactus.h>

#define STEP_S 0.02
#define GRAVITY_PER_LENGTH 19.6 /* a rod of half a metre */
#define DEGREES (180 / M_PI)

static double angle = 0.05, speed, torque, worst_angle;
static long corrections;

void plant_step(void)
{
	double gust = 0.8 * sin((double)tactus_job_number() * STEP_S * 3);

	speed += (GRAVITY_PER_LENGTH * sin(angle) + torque + gust) * STEP_S;
	angle += speed * STEP_S;
	worst_angle = fmax(worst_angle, fabs(angle));
}

void controller_step(void)
{
	torque = -80 * angle - 14 * speed;
	if (++corrections % 50 == 0)
		tactus_log("the pendulum leans %+.2f degrees", angle * DEGREES);
}

void controller_fini(void)
{
	torque = 0;
	tactus_log("the pendulum %s: it leaned at most %.1f degrees in %ld corrections",
		   worst_angle * DEGREES < 30 ? "stayed up" : "fell", worst_angle * DEGREES,
		   corrections);
}

static unsigned samples;

void telemetry_step(void)
{
	char line[64];

	samples += 10;
	/* The bug: an 8-bit counter never reaches 256. */
	for (uint8_t i = 0; i < samples; i++) /* NOLINT(bugprone-too-small-loop-variable) */
		snprintf(line, sizeof(line), "sample %d: %.3f", i, angle);
}

/* Runs after tactus has stopped the task, before its next job. */
void telemetry_reset(void)
{
	samples = 0;
	tactus_log("starting afresh");
}
