// A task in C++: a moving average, whose window the task set chooses.
// A stopped job runs no destructors, so whatever owns memory is made in init, and jobs only use it.
#include <cmath>
#include <numeric>
#include <tactus.h>
#include <vector>

namespace
{

class Average
{
      public:
	explicit Average(std::size_t window) : samples(window)
	{
	}

	double add(double sample)
	{
		samples[count++ % samples.size()] = sample;
		return std::accumulate(samples.begin(), samples.end(), 0.0) /
		       static_cast<double>(samples.size());
	}

      private:
	std::vector<double> samples;
	std::size_t count = 0;
};

// One function serves both tasks of the set, so each keeps its object as its state.
Average *own_average()
{
	return static_cast<Average *>(tactus_state());
}

} // namespace

extern "C" void average_init()
{
	double window = tactus_arg_number("window", 10);

	if (window >= 1 && window <= 10000)
		tactus_set_state(new Average(static_cast<std::size_t>(window)));
	else
		tactus_fail("the window must be from 1 to 10000");
}

extern "C" void average_step()
{
	double mean = own_average()->add(1 + std::sin(static_cast<double>(tactus_job_number())));

	if (tactus_job_number() % 50 == 49)
		tactus_log("the mean is %.2f", mean);
}

extern "C" void average_fini()
{
	delete own_average();
}
