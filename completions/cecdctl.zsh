#compdef cecdctl

local -a found
found=(${(f)"$(env COMP_WORDS="${words[*]}" COMP_CWORD=$((CURRENT - 1)) _CECDCTL_COMPLETE=bash_complete cecdctl 2>/dev/null)"})
compadd -- ${found#plain,}
