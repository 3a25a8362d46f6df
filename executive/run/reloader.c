#include "executive/run/reloader.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "executive/host/thread.h"
#include "executive/run/announce.h"
#include "executive/run/reload.h"

/* A megabyte for an `init`, and the signal stack of crash_guard_call(). */
#define STACK_SIZE ((size_t)(1024 + 64) << 10)
#define FINISH_LIMIT_NS (2 * NS_PER_S)

struct report {
	const struct messages *executives;
	struct control_answer answer;
};

/* The sender gets as many lines as fit. */
static void take_line(void *context, const char *line)
{
	struct report *report = context;
	char *text = report->answer.text;
	size_t used = strlen(text);

	report->executives->take(report->executives->context, line);
	snprintf(text + used, sizeof(report->answer.text) - used, "%s\n", line);
}

/* Notes and warnings can come before the reason. */
static void log_refusal(const struct executive *executive, const char *line)
{
	while (messages_is_remark(line) && strchr(line, '\n'))
		line = strchr(line, '\n') + 1;
	runtime_log(&executive->runtime, "a reload was refused: %.*s", (int)strcspn(line, "\n"),
		    line);
}

static void *run(void *argument)
{
	struct executive *executive = argument;
	struct control_sender sender = executive->reloader.sender;
	struct report report = { .executives = executive->setup.messages };
	struct control_answer *answer = &report.answer;
	sigset_t none;

	/* What an `init` starts would inherit the mask. */
	sigemptyset(&none);
	pthread_sigmask(SIG_SETMASK, &none, NULL);
	answer->status = (int32_t)reload_run(
		executive, &(struct messages){ .take = take_line, .context = &report });
	if (answer->status)
		log_refusal(executive, answer->text);
	else
		announce_schedule(executive);
	executive->reloader.busy = false;
	control_answer(executive->control_fd, &sender, answer);
	return NULL;
}

int reloader_start(struct executive *executive, const struct control_sender *sender)
{
	struct reloader *reloader = &executive->reloader;
	struct thread_setup thread = {
		.name = "tactus-reload", .run = run, .argument = executive, .stack_size = STACK_SIZE
	};

	if (atomic_exchange(&reloader->busy, true))
		return -EBUSY;
	if (reloader->joinable)
		pthread_join(reloader->thread, NULL);
	reloader->sender = *sender;
	reloader->joinable = !thread_start(&reloader->thread, thread, executive->setup.messages);
	if (reloader->joinable)
		return 0;
	reloader->busy = false;
	return -ENOMEM;
}

void reloader_finish(struct executive *executive)
{
	struct reloader *reloader = &executive->reloader;
	struct timespec until = timespec_of(clock_ns(CLOCK_REALTIME) + FINISH_LIMIT_NS);

	if (reloader->joinable && !pthread_timedjoin_np(reloader->thread, NULL, &until))
		reloader->joinable = false;
}
