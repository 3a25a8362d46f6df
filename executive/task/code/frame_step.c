#include "executive/task/code/frame_step.h"

#include <dwarf.h>
#include <string.h>

#include "config/base/macros.h"

#ifdef __arm__

/* Its tables are not DWARF. */
bool frame_step(struct frame *frame)
{
	(void)frame;
	return false;
}

#else

#ifdef __x86_64__
enum {
	DWARF_FP = 6,
	DWARF_SP = 7,
	DWARF_RETURN = 16
};
#else
enum {
	DWARF_FP = 29,
	DWARF_RETURN = 30,
	DWARF_SP = 31
};
#endif

#define OPERAND_BITS 0x3f
#define MOST_REMEMBERED 4

/* The records are those of .eh_frame: Linux Standard Base Core 5.0, section 10.6. */
struct dwarf_eh_bases {
	void *text, *data, *function;
};

const uint8_t *_Unwind_Find_FDE(void *address, struct dwarf_eh_bases *bases);

/* The caller's stack pointer is a register plus an offset. Saved values lie relative to that. */
struct rule {
	intptr_t base_register, base_offset;
	intptr_t fp_offset, return_offset; /* 0 where it is not saved */
};

struct program {
	const uint8_t *at;
	intptr_t code_factor, data_factor;
	uintptr_t address;
	struct rule rule, initial, remembered[MOST_REMEMBERED];
	int remembered_count;
};

static uint32_t read_fixed(struct program *program, size_t size)
{
	uint32_t value = 0;

	memcpy(&value, program->at, size);
	program->at += size;
	return value;
}

static intptr_t read_leb128(struct program *program, bool is_signed)
{
	uintptr_t value = 0;
	unsigned shift = 0;

	do {
		value |= (uintptr_t)(*program->at & 0x7f) << shift;
		shift += 7;
	} while (*program->at++ & 0x80 && shift < 56);
	return (intptr_t)(is_signed && (program->at[-1] & 0x40) ? value | UINTPTR_MAX << shift
								: value);
}

static void save(struct program *program, intptr_t number, intptr_t fp_offset,
		 intptr_t return_offset)
{
	if (number == DWARF_FP)
		program->rule.fp_offset = fp_offset;
	if (number == DWARF_RETURN)
		program->rule.return_offset = return_offset;
}

static void read_save(struct program *program, intptr_t number)
{
	intptr_t offset = read_leb128(program, false) * program->data_factor;

	save(program, number, offset, offset);
}

static void advance(struct program *program, uint32_t steps)
{
	program->address += steps * (uintptr_t)program->code_factor;
}

/* Returns false for an instruction that it does not know. */
static bool run_instruction(struct program *program)
{
	uint8_t code = *program->at++, operand = code & OPERAND_BITS;
	struct rule *rule = &program->rule;

	switch (code > OPERAND_BITS ? code & ~OPERAND_BITS : code) {
	case DW_CFA_nop:
		return true;
	case DW_CFA_advance_loc:
		advance(program, operand);
		return true;
	case DW_CFA_advance_loc1:
	case DW_CFA_advance_loc2:
	case DW_CFA_advance_loc4:
		advance(program, read_fixed(program, (size_t)1 << (code - DW_CFA_advance_loc1)));
		return true;
	case DW_CFA_offset:
		read_save(program, operand);
		return true;
	case DW_CFA_offset_extended:
		read_save(program, read_leb128(program, false));
		return true;
	case DW_CFA_restore:
	case DW_CFA_restore_extended:
		save(program, code > OPERAND_BITS ? operand : read_leb128(program, false),
		     program->initial.fp_offset, program->initial.return_offset);
		return true;
	case DW_CFA_def_cfa:
		rule->base_register = read_leb128(program, false);
		rule->base_offset = read_leb128(program, false);
		return true;
	case DW_CFA_def_cfa_register:
		rule->base_register = read_leb128(program, false);
		return true;
	case DW_CFA_def_cfa_offset:
		rule->base_offset = read_leb128(program, false);
		return true;
	case DW_CFA_remember_state:
		if (program->remembered_count == MOST_REMEMBERED)
			return false;
		program->remembered[program->remembered_count++] = *rule;
		return true;
	case DW_CFA_restore_state:
		if (!program->remembered_count)
			return false;
		*rule = program->remembered[--program->remembered_count];
		return true;
	default:
		return false;
	}
}

static bool run_until(struct program *program, const uint8_t *end, uintptr_t address)
{
	while (program->at < end && program->address <= address)
		if (!run_instruction(program))
			return false;
	return true;
}

/* Moves past a record's length. Returns where the record ends. */
static const uint8_t *open_record(struct program *program, const uint8_t *record)
{
	program->at = record;

	uint32_t length = read_fixed(program, sizeof(length));

	return program->at + length;
}

/* The part that several functions share. It must say that their addresses take four bytes. */
static bool run_common_record(struct program *program, const uint8_t *record)
{
	const uint8_t *end = open_record(program, record);
	const char *augmentation = (const char *)program->at + sizeof(uint32_t) + 1;
	size_t length = strlen(augmentation);

	if (*augmentation != 'z' || augmentation[length - 1] != 'R')
		return false;
	program->at = (const uint8_t *)augmentation + length + 1;
	program->code_factor = read_leb128(program, false);
	program->data_factor = read_leb128(program, true);
	if (read_leb128(program, false) != DWARF_RETURN)
		return false;

	intptr_t skipped = read_leb128(program, false);

	program->at += skipped;
	return program->at[-1] == (DW_EH_PE_pcrel | DW_EH_PE_sdata4) &&
	       run_until(program, end, UINTPTR_MAX);
}

static bool find_rule(uintptr_t address, struct rule *rule)
{
	struct dwarf_eh_bases bases;
	const uint8_t *record = _Unwind_Find_FDE(pointer_to(address), &bases);
	struct program program = { 0 };

	if (!record)
		return false;

	const uint8_t *end = open_record(&program, record), *link = program.at;

	if (!run_common_record(&program, link - read_fixed(&program, sizeof(uint32_t))))
		return false;
	program.initial = program.rule;
	program.address = (uintptr_t)bases.function;
	/* Past that link, the function's address and its length. */
	program.at = link + 3 * sizeof(uint32_t);

	intptr_t skipped = read_leb128(&program, false);

	program.at += skipped;
	if (!run_until(&program, end, address))
		return false;
	*rule = program.rule;
	return true;
}

__attribute__((no_sanitize("address"))) static uintptr_t saved(uintptr_t sp, intptr_t offset,
							       uintptr_t otherwise)
{
	return offset ? *(uintptr_t *)pointer_to(sp + (uintptr_t)offset) : otherwise;
}

bool frame_step(struct frame *frame)
{
	struct rule rule;

	/* A return address lies after its call, perhaps already in the next function. */
	if (!find_rule(frame->pc - !frame->is_innermost, &rule) ||
	    (rule.base_register != DWARF_SP && rule.base_register != DWARF_FP))
		return false;

	uintptr_t sp = (rule.base_register == DWARF_SP ? frame->sp : frame->fp) +
		       (uintptr_t)rule.base_offset;

	*frame = (struct frame){ .pc = saved(sp, rule.return_offset, frame->link),
				 .sp = sp,
				 .fp = saved(sp, rule.fp_offset, frame->fp) };
	return frame->pc;
}

#endif
