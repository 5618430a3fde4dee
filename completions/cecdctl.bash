_cecdctl() {
    mapfile -t COMPREPLY < <(
        env COMP_WORDS="${COMP_WORDS[*]}" COMP_CWORD="$COMP_CWORD" _CECDCTL_COMPLETE=bash_complete "$1" 2>/dev/null |
            sed -n 's/^plain,//p'
    )
}
complete -F _cecdctl cecdctl
