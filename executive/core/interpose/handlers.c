#include "executive/core/interpose/handlers.h"

#include <stdatomic.h>
#include <unistd.h>

#include "executive/core/interpose/next.h"

DEFINE_NEXT(sigaction)
DEFINE_NEXT(signal)
DEFINE_NEXT(__sysv_signal)

static struct claim {
	atomic_bool held;
	bool gives_way;
	struct sigaction ours, theirs;
} claims[NSIG];
static pid_t owner;

void handlers_claim(int number, const struct sigaction *action)
{
	struct claim *claim = &claims[number];

	owner = getpid();
	claim->ours = *action;
	claim->gives_way = false;
	next_sigaction()(number, action, claim->held ? NULL : &claim->theirs);
	claim->held = true;
}

void handlers_claim_unless_wanted(int number, const struct sigaction *action)
{
	handlers_claim(number, action);
	claims[number].gives_way = true;
}

void handlers_release(int number)
{
	if (atomic_exchange(&claims[number].held, false))
		next_sigaction()(number, &claims[number].theirs, NULL);
}

void handlers_renew(void)
{
	for (int number = 1; number < NSIG; number++)
		if (claims[number].held && !claims[number].gives_way)
			next_sigaction()(number, &claims[number].ours, NULL);
}

bool handlers_are_ours(void)
{
	return getpid() == owner;
}

bool handlers_forward(int number, siginfo_t *info, void *context)
{
	struct sigaction theirs = claims[number].theirs;

	if (theirs.sa_handler == SIG_DFL || theirs.sa_handler == SIG_IGN)
		return false;
	if ((unsigned)theirs.sa_flags & SA_RESETHAND)
		claims[number].theirs.sa_handler = SIG_DFL;
	if (theirs.sa_flags & SA_SIGINFO)
		theirs.sa_sigaction(number, info, context);
	else
		theirs.sa_handler(number);
	return true;
}

void handlers_raise_default(int number)
{
	next_sigaction()(number, &(struct sigaction){ .sa_handler = SIG_DFL }, NULL);
	raise(number);
}

/* `wanted` where a library is installing a handler. */
static bool stays_claimed(int number, bool wanted)
{
	if (number <= 0 || number >= NSIG || !claims[number].held)
		return false;
	/* A forked child has its own copy of the claims. */
	if (wanted && (claims[number].gives_way || !handlers_are_ours()))
		handlers_release(number);
	return claims[number].held;
}

TACTUS_EXPORT int sigaction(int number, const struct sigaction *restrict action,
			    struct sigaction *restrict old)
{
	struct sigaction wanted = action ? *action : (struct sigaction){ 0 };

	if (!stays_claimed(number, action)) {
		/*
		 * A handler can run into a return trap or the fence, which is fatal with this
		 * blocked.
		 */
		sigdelset(&wanted.sa_mask, SIGSEGV);
		return next_sigaction()(number, action ? &wanted : NULL, old);
	}
	if (old)
		*old = claims[number].theirs;
	if (action)
		claims[number].theirs = wanted;
	return 0;
}

static sighandler_t remember(int number, sighandler_t handler)
{
	struct sigaction old;

	sigaction(number, &(struct sigaction){ .sa_handler = handler }, &old);
	return old.sa_handler;
}

TACTUS_EXPORT sighandler_t signal(int number, sighandler_t handler)
{
	return stays_claimed(number, true) ? remember(number, handler)
					   : next_signal()(number, handler);
}

/* It is what signal() means under -std=c11. */
TACTUS_EXPORT sighandler_t __sysv_signal(int number, sighandler_t handler)
{
	return stays_claimed(number, true) ? remember(number, handler)
					   : next___sysv_signal()(number, handler);
}
