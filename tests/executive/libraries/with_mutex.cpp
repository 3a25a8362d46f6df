// Both tasks refill one map, which is whole whenever its mutex is free.
#include <cstdlib>
#include <map>
#include <mutex>

static std::map<int, int> shared;
static std::mutex shared_lock;

extern "C" void work()
{
	std::lock_guard<std::mutex> guard(shared_lock);

	if (!shared.empty() && shared.size() != 50)
		abort();
	shared.clear();
	for (int i = 0; i < 50; i++)
		shared[i * 37 % 50] = i;
}

extern "C" void prepare()
{
	work();
}
