/* What the command line makes chosen jobs, arrivals and the host do: --inject and its kin. */
#pragma once

#include "config/base/messages.h"
#include "config/taskset.h"

#define EVERY_JOB INT64_C(-1)
#define RANDOM_DRIFT NEVER

enum cue_kind {
	CUE_INJECT, /* the job takes length_ns of CPU time */
	CUE_BLOCK,  /* the job first sleeps for length_ns */
	CUE_CRASH,  /* the job crashes after length_ns of CPU time */
	CUE_HOLD,   /* the job takes a lock after at_ns of its time, and holds it for length_ns */
	CUE_ARRIVE, /* the sporadic task is activated at at_ns */
	CUE_STALL,  /* the host takes the CPU away at at_ns, for length_ns */
	CUE_STUCK,  /* the job runs away, and ends only length_ns after it is stopped */
	CUE_DRIFT,  /* from at_ns on, the `sync` task asks for length_ns millionths of its period */
	CUE_KINDS
};

struct cue {
	enum cue_kind kind;
	uint32_t task;
	int64_t job;
	int64_t at_ns;
	int64_t length_ns; /* NEVER for ever */
	int32_t resource;
};

struct script {
	struct cue *cues;
	uint32_t count;
};

/* Adds the cues of one option. Returns false after a message. */
bool script_parse(struct script *script, const struct taskset *set, enum cue_kind kind,
		  const char *text, const struct messages *messages);

/* Returns false where memory runs out. */
bool script_add(struct script *script, struct cue cue);

static inline bool cue_applies(const struct cue *cue, enum cue_kind kind, uint32_t task,
			       int64_t job)
{
	return cue->kind == kind && cue->task == task && (cue->job == job || cue->job == EVERY_JOB);
}

/* The length that a job is scripted to, or `otherwise`. A job's own cue beats its task's. */
int64_t script_length_ns(const struct script *script, enum cue_kind kind, uint32_t task,
			 int64_t job, int64_t otherwise);

/* Notes each cue that cannot play in a run of that length, as the run would seem to have passed. */
void script_note_idle_cues(const struct script *script, const struct taskset *set,
			   int64_t horizon_ns, const struct messages *messages);
void script_free(struct script *script);
