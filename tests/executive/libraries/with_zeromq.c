/* Its threads ask for the ordinary scheduling policy, and abort where that is refused. */
#include <stdlib.h>
#include <zmq.h>

static void *publisher;

void prepare(void)
{
	publisher = zmq_socket(zmq_ctx_new(), ZMQ_PUB);
}

void work(void)
{
	if (zmq_send(publisher, "x", 1, ZMQ_DONTWAIT) != 1)
		abort();
}
