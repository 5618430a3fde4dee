function __cecdctl_complete
    set -l before (commandline -opc)
    set -l begun (commandline -ct)
    env COMP_WORDS="$before $begun" COMP_CWORD=(count $before) _CECDCTL_COMPLETE=bash_complete cecdctl 2>/dev/null |
        string replace -rf '^plain,' ''
end

complete -c cecdctl -f -a '(__cecdctl_complete)'
