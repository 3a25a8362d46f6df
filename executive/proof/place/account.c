#include "executive/proof/place/account.h"

#include <stdlib.h>

#include "config/base/duration.h"
#include "executive/proof/advice.h"
#include "executive/proof/chain_bound.h"
#include "executive/proof/dial.h"
#include "executive/proof/explain.h"
#include "executive/proof/place/assign.h"
#include "executive/proof/place/remedy.h"

struct account {
	FILE *out;
	const struct taskset *set;
	const struct placement *placement;
	struct crossing crossing;
	struct ties ties;
	bool marks[TASKSET_MAX_TASKS];
	bool out_of_memory;
};

/* `cure` is as for explain(). */
static void tell_share(struct account *account, const struct share *share, struct cure *cure)
{
	char *text = explain(&share->set, &share->proof, cure);

	fputs(text ? text : "", account->out);
	account->out_of_memory |= !text;
	free(text);
}

/* Whether the marked tasks have no proof even with a CPU to themselves. Free the share afterwards.
 */
static bool fail_alone(struct account *account, struct share *share)
{
	account->out_of_memory |=
		!share_cut(share, account->set, &account->crossing, account->marks);
	if (account->out_of_memory || !share->set.task_count ||
	    judge_verdict(&share->set, &(struct effort){ .steps_left = PROBE_STEPS }) ==
		    VERDICT_SCHEDULABLE)
		return false;
	share->proof = proof_find(&share->set, &(struct effort){ .steps_left = PROBE_STEPS });
	account->out_of_memory |= share->proof.out_of_memory;
	return !account->out_of_memory && share->proof.verdict != VERDICT_SCHEDULABLE;
}

static void mark_group(struct account *account, uint32_t leader)
{
	for (uint32_t i = 0; i < account->set->task_count; i++)
		account->marks[i] = ties_leader(&account->ties, i) == leader;
}

static void name_group(struct account *account, uint32_t leader)
{
	mark_group(account, leader);
	if (advice_list_names(account->out, account->set, account->marks) > 1)
		fprintf(account->out, ", which are tied together by %s,",
			ties_describe(&account->ties.knots[leader]).s);
}

static bool tell_of_group(struct account *account, uint32_t leader)
{
	struct share share;

	mark_group(account, leader);

	bool fails = fail_alone(account, &share);

	if (fails && share.set.task_count > 1) {
		name_group(account, leader);
		fputs(" have no proof on one CPU: ", account->out);
	}
	if (fails)
		tell_share(account, &share, NULL);
	share_free(&share);
	return fails;
}

static bool tell_of_pins(struct account *account, uint32_t place)
{
	const struct taskset *set = account->set;
	struct share share;

	for (uint32_t i = 0; i < set->task_count; i++) {
		const struct task *pinned =
			account->ties.knots[ties_leader(&account->ties, i)].pinned;

		account->marks[i] = pinned && pinned->place == place;
	}

	bool fails = fail_alone(account, &share);

	if (fails) {
		advice_list_names(account->out, set, account->marks);
		fprintf(account->out,
			" must run on CPU %d, and have no proof there: ", set->cpus[place]);
		tell_share(account, &share, NULL);
	}
	share_free(&share);
	return fails;
}

static bool tell_of_load(const struct account *account)
{
	const struct taskset *set = account->set;
	double load = taskset_utilization_with_overhead(set);

	if (load > set->cpu_count)
		fprintf(account->out,
			"the tasks need more than their %u CPUs: their utilization is %.3f%s",
			set->cpu_count, load,
			set->platform.overhead_ns ? " with the platform overhead" : "");
	return load > set->cpu_count;
}

static void tell_of_chain(const struct account *account, const struct chain *chain)
{
	const struct taskset *set = account->set;
	const struct task *unsure = chain_find_unsure_task(set, chain);

	fprintf(account->out, "every task meets its deadline, but chain %s ", chain->name);
	if (unsure)
		fprintf(account->out, "has no bound, as %s may not run", unsure->name);
	else
		fprintf(account->out,
			"crosses CPUs, where no order can speed it up, and is not proven to react "
			"within %s",
			duration_exact(chain->deadline_ns).s);
}

static void tell_of_first_failure(struct account *account)
{
	const struct share *share = account->placement->shares;

	while (share->proof.verdict == VERDICT_SCHEDULABLE)
		share++;
	fprintf(account->out,
		"on CPU %d: ", account->set->cpus[share - account->placement->shares]);
	tell_share(account, share, NULL);
}

/* The plainest reason comes first. */
static void tell_why_refused(struct account *account)
{
	const struct taskset *set = account->set;
	const struct placement *placement = account->placement;

	if (placement->slow_chain) {
		tell_of_chain(account, placement->slow_chain);
		return;
	}
	for (uint32_t i = 0; i < set->task_count; i++)
		if (ties_leader(&account->ties, i) == i && tell_of_group(account, i))
			return;
	for (uint32_t place = 0; place < set->cpu_count; place++)
		if (tell_of_pins(account, place))
			return;
	if (tell_of_load(account))
		return;
	if (placement->misfit == NO_TASK) {
		tell_of_first_failure(account);
		return;
	}
	fprintf(account->out, "no placement on %u CPUs %s: ", set->cpu_count,
		placement->verdict == VERDICT_UNSCHEDULABLE ? "meets every deadline"
							    : "was found that has a proof");
	name_group(account, ties_leader(&account->ties, placement->misfit));
	fputs(" found no room beside the others", account->out);
}

/* Returns false where no group of tied tasks fails by itself. */
static bool tell_how_to_part(struct account *account)
{
	static const char *const ways[TIE_KINDS] = {
		[TIE_AFTER] = "use an \"offset\" or a chain in place of \"after\"",
		[TIE_RESOURCE] = "use a port in place of the resource",
		[TIE_PARTITION] = "give them partitions of their own",
		[TIE_LIBRARY] = "build several libraries, or give a task its own \"cpu\"",
		[TIE_CHAIN] = "raise the chain's deadline",
	};

	for (uint32_t i = 0; i < account->set->task_count; i++) {
		const struct knot *knot = &account->ties.knots[i];
		const char *before = ": ";
		struct share share;

		if (ties_leader(&account->ties, i) != i || !*ties_describe(knot).s)
			continue;
		mark_group(account, i);

		bool fails = fail_alone(account, &share);

		share_free(&share);
		if (!fails)
			continue;
		fputs("; more CPUs can help only once ", account->out);
		advice_list_names(account->out, account->set, account->marks);
		fputs(" are parted", account->out);
		for (int kind = 0; kind < TIE_KINDS; kind++) {
			if (knot->names[kind]) {
				fprintf(account->out, "%s%s", before, ways[kind]);
				before = ", and ";
			}
		}
		return true;
	}
	return false;
}

static void tell_of_several(struct account *account, struct cure *cure)
{
	const struct taskset *set = account->set;

	if (account->placement->verdict == VERDICT_SCHEDULABLE) {
		fprintf(account->out, "each of its %u CPUs has a proof of its own", set->cpu_count);
		return;
	}
	if (set->policy != POLICY_GUARDED) {
		tell_of_first_failure(account);
		return;
	}
	tell_why_refused(account);
	*cure = remedy_raise_chain_deadlines(set);
	if (!cure->budgets_ns)
		*cure = remedy_join_cures(set, account->placement);
	cure->cpu_count = remedy_count_cpus(set);
	if (cure->budgets_ns) {
		fputs("; ", account->out);
		advice_print_cure(account->out, set, cure);
	}
	if (!cure->cpu_count && !tell_how_to_part(account))
		fputs("; no number of CPUs was found that would do", account->out);
}

static void tell_of_one(struct account *account, struct cure *cure)
{
	const struct share *share = account->placement->shares;

	tell_share(account, share, cure);
	if (account->set->policy != POLICY_GUARDED || share->proof.verdict != VERDICT_UNSCHEDULABLE)
		return;
	cure->cpu_count = remedy_count_cpus(account->set);
	if (!cure->cpu_count && share->proof.judgement.ground == GROUND_LOAD)
		tell_how_to_part(account);
}

char *account_for(const struct taskset *set, const struct placement *placement, struct cure *cure)
{
	struct account account = { .set = set,
				   .placement = placement,
				   .crossing = crossing_find(set) };
	struct cure found = { 0 };
	char *text = NULL;
	size_t size;

	account.ties = assign_needed_ties(set, &account.crossing);
	account.out = account.ties.knots ? open_memstream(&text, &size) : NULL;
	if (account.out) {
		(placement->count > 1 ? tell_of_several : tell_of_one)(&account, &found);
		if (found.cpu_count)
			fprintf(account.out, "; %slist %u CPUs under \"cpus\"%s",
				found.budgets_ns ? "or instead " : "", found.cpu_count,
				set->cpu >= 0 && !set->cpu_count ? ", in place of \"cpu\"" : "");
		fclose(account.out);
	}
	if (cure)
		*cure = found;
	else
		cure_free(&found);
	free(account.ties.knots);
	if (!account.out_of_memory)
		return text;
	free(text);
	return NULL;
}
