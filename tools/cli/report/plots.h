/*
 * The values of a trace's numeric ports, for the page. Where they are too many, neighbours share a
 * bucket that keeps their least and their greatest, so no peak is lost.
 */
#pragma once

#include <stdio.h>

#include "executive/channel/reader.h"

struct plots;

struct plots *plots_create(const struct taskset *set);
void plots_destroy(struct plots *plots);

/* It takes a `port` record, and passes over any other. */
void plots_take(struct plots *plots, const struct record *record);

/* As the JSON list that plots.js reads. */
void plots_write(FILE *out, const struct plots *plots);
