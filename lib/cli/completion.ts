/** An awk program that prints the flags of a help text if `flags` is 1, and otherwise its commands. */
const WORDS_OF_HELP = `
      /^[^ ]/ { commands = /^Commands:/ }
      !flags && commands && /^  [a-z]/ { sub(/[|].*/, "", $1); print $1 }
      flags && /^  (-|    --)/ { for (i = 1; $i ~ /^-/; i++) { sub(/,$/, "", $i); print $i } }`;

/**
 * What may be typed, given the word at the cursor and then the words before it. It asks `--help` each time, so a saved
 * script never goes out of date. Both shells read it alike.
 */
const CANDIDATES = `_haizea_words() {
  local flags=0 program="$2" word
  local -a commands
  case "$1" in -*) flags=1 ;; esac
  shift 2
  for word in "$@"; do
    case "$word" in
      [a-z]*) commands+=("$word") ;;
      *) [ "$flags" = 1 ] || return 0; break ;;
    esac
  done
  "$program" "\${commands[@]}" --help 2>/dev/null </dev/null | awk -v flags="$flags" '${WORDS_OF_HELP}'
}`;

/** For each shell, the script that completes these executables. Where no word fits, file names do. */
export const COMPLETION_SCRIPTS = {
  bash: (programs: readonly string[]) => `${CANDIDATES}
_haizea() {
  local current="\${COMP_WORDS[COMP_CWORD]}"
  COMPREPLY=($(compgen -W "$(_haizea_words "$current" "\${COMP_WORDS[@]:0:COMP_CWORD}")" -- "$current"))
}
complete -o default -F _haizea ${programs.join(' ')}
`,
  zsh: (programs: readonly string[]) => `${CANDIDATES}
_haizea() {
  compadd -- $(_haizea_words "$words[CURRENT]" "\${(@)words[1,CURRENT-1]}") || _files
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
compdef _haizea ${programs.join(' ')}
`,
};
