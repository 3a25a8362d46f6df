/* An exception cannot be unwound past a return trap, so that is taken away first. */
#include <unwind.h>

#include "executive/core/interpose/next.h"
#include "executive/core/state.h"

DEFINE_NEXT(_Unwind_RaiseException)

TACTUS_EXPORT _Unwind_Reason_Code _Unwind_RaiseException(struct _Unwind_Exception *exception)
{
	struct rt_thread *thread = thread_of_caller();

	if (thread)
		checkpoint_note_throw(&thread->runner);
	return next__Unwind_RaiseException()(exception);
}
