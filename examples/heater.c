/*
 * Stands in for the code that a modelling tool generates: global inputs, outputs and states, and
 * three plain functions. It knows nothing of tactus, and heater.json runs it as it is.
 */
#include <stdio.h>

#define SAMPLE_TIME_S 0.01

struct {
	double setpoint;
} heater_U;

struct {
	double temperature;
} heater_Y;

static struct {
	double integral;
} heater_DW;

void heater_initialize(void)
{
	heater_U.setpoint = 60;
	heater_Y.temperature = 20;
	heater_DW.integral = 0;
}

void heater_step(void)
{
	double error = heater_U.setpoint - heater_Y.temperature;

	heater_DW.integral += error * SAMPLE_TIME_S;
	heater_Y.temperature +=
		(20 * error + 100 * heater_DW.integral - (heater_Y.temperature - 20)) *
		SAMPLE_TIME_S;
}

void heater_terminate(void)
{
	fprintf(stderr, "the heater ended at %.0f degrees\n", heater_Y.temperature);
}
