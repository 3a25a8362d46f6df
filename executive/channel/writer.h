/* The executive's end of the channel. It never waits for a reader. */
#pragma once

#include "config/base/messages.h"
#include "executive/channel/ports.h"
#include "executive/channel/reader.h"

struct channel_writer;

/* Claims the set's name for this process, until it ends or closes the descriptor. */
enum status channel_claim(const char *folder, const char *name, const struct messages *messages,
			  int *fd);

/*
 * Replaces the ports file of the set's last run. Stores a read-only descriptor of it, or -1 for a
 * set without ports.
 */
enum status ports_file_create(struct ports *ports, const char *folder, const struct taskset *set,
			      const struct messages *messages, int *reader_fd);

/* Prepares the file, with all its pages in place. Returns NULL after a message. */
struct channel_writer *channel_create(const char *folder, const struct taskset *set,
				      const struct messages *messages);

/* Puts the file in the place of the last run's. Returns its path, or NULL after a message. */
const char *channel_publish(struct channel_writer *writer, const struct messages *messages);

/* Grows the file, for a reload. Returns false with errno set. */
bool channel_make_room(struct channel_writer *writer, uint32_t task_count);

/* Before channel_describe(), which cannot do this part. Returns false with errno set. */
bool channel_prepare_annex(struct channel_writer *writer, const struct taskset *set,
			   const uint32_t *ids);
void channel_note_steering(struct channel_writer *writer, int32_t rate_ppb);
void channel_note_own_time(struct channel_writer *writer, int64_t now_ns);
void channel_note_chain(struct channel_writer *writer, uint32_t edition, uint32_t chain,
			const struct chain_statistics *statistics);

/* A reader of the run's own records, or NULL. It is closed before the writer. */
struct channel_reader *channel_open_own(const struct channel_writer *writer);

/* It makes no system call. */
void channel_describe(struct channel_writer *writer, const struct taskset *set, const uint32_t *ids,
		      struct host_facts host);
/* Any thread but a real-time one: lets readers name the code that a backtrace refers to. */
void channel_note_library(struct channel_writer *writer, const struct library_entry *library);

void channel_note_sleep(struct channel_writer *writer, enum sleep sleep);
void channel_begin(struct channel_writer *writer, int64_t epoch_ns);

/* What the real-time thread of a CPU writes to. */
struct lane *channel_lane(struct channel_writer *writer, uint32_t place);

/* Any thread, in a recorded run: a port's value that is no job's. */
void channel_write_value(struct channel_writer *writer, const struct event *event,
			 const void *value);

/* For one thread that is no real-time one. `text` may be NULL; otherwise it has RECORD_TEXT_SIZE
 * bytes. */
void channel_write_note(struct channel_writer *writer, const struct event *event, const char *text);

void channel_follow_wall_clock(struct channel_writer *writer);
uint32_t channel_task_count(const struct channel_writer *writer);
int64_t channel_due_ns(const struct channel_writer *writer);

void channel_end(struct channel_writer *writer, int64_t end_ns);

/* Removes a file that was never published. */
void channel_withdraw_draft(struct channel_writer *writer);
void channel_destroy(struct channel_writer *writer);
