// C++ tasks that are stopped at a bad moment.
#include <cmath>
#include <cstdlib>
#include <exception>
#include <map>
#include <stdexcept>
#include <tactus.h>
#include <vector>

static volatile bool forever = true;
static volatile double out;
static std::map<int, int> shared;

static std::vector<double> make_table()
{
	std::vector<double> table(100000);

	for (size_t i = 0; i < table.size(); i++)
		table[i] = std::sin(i * 1e-3);
	return table;
}

static void refill()
{
	shared.clear();
	for (int i = 0; i < 50; i++)
		shared[i * 37 % 50] = i;
}

namespace plant
{
__attribute__((noinline)) void settle(int)
{
	while (forever)
		;
}
} // namespace plant

extern "C" {

// Only the first job is slow: it builds a table.
void static_local()
{
	static const std::vector<double> table = make_table();

	out = table[7];
}

void throw_once()
{
	if (tactus_job_number() == 10)
		throw std::runtime_error("once");
}

void throw_often()
{
	while (forever) {
		try {
			out = std::stod("not a number");
		} catch (const std::invalid_argument &) {
			out = 0;
		}
	}
}

void find_no_exception()
{
	if (std::uncaught_exceptions() || std::current_exception())
		abort();
}

// Only a process of its own can make this one safe: it is stopped while the map is half changed.
void change_map()
{
	while (forever)
		refill();
}

void read_map()
{
	for (auto &entry : shared)
		out = out + entry.second;
}

void plant_step()
{
	plant::settle(1);
	out = 0;
}
}
