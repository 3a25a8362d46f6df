# shellcheck shell=bash
# Bash completion for tactus. Commands and options come from --help, so they are never out of date.

_tactus_sets() {
	local folder path

	for folder in "${TACTUS_RUNTIME_DIR:-/run/tactus}" "${XDG_RUNTIME_DIR:-}/tactus" "/tmp/tactus-$UID"; do
		for path in "$folder"/*.channel; do
			path=${path##*/}
			# compgen expands its words, so only true names of sets get there.
			[[ $path =~ ^[A-Za-z0-9._-]+$ ]] && echo "${path%.channel}"
		done
	done
}

_tactus() {
	local word=${COMP_WORDS[COMP_CWORD]} program=${COMP_WORDS[0]} command=${COMP_WORDS[1]} choices=

	if [ "$COMP_CWORD" = 1 ]; then
		choices=$("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p')
	elif [[ $word == -* ]]; then
		choices=$("$program" "$command" --help 2>/dev/null | sed -n 's/^  \(-o, \)\?\(--[a-z-]*\).*/\2/p')
	else
		case ${COMP_WORDS[COMP_CWORD - 1]} in
		--policy) choices="guarded dnp edf fp cw-edf rm-preemptive" ;;
		--exec) choices="budget random" ;;
		--arrivals) choices="frame random" ;;
		--level) choices="QM A B C D" ;;
		--kind) choices="budget_overrun lock_overrun arrival_violation activation_limit deadline_miss chain_miss crash restart log" ;;
		--highest-priority) choices="smallest largest" ;;
		--unit) choices="ns us ms s" ;;
		tail | status | top | activate | port | reload) choices=$(_tactus_sets) ;;
		esac
	fi
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _tactus tactus
