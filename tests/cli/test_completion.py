import shutil

import pytest

from support import shell

ASK = """eval "$(tagpipe completion bash)"
COMP_LINE=$LINE COMP_POINT=${#LINE} COMP_TYPE=9
function=$(complete -p "${LINE%% *}" | sed -E 's/.* -F ([^ ]+) .*/\\1/')
"$function" "${LINE%% *}" 2> /dev/null || true
printf '%s\\n' "${COMPREPLY[@]}"
"""


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tagpipe ne-al", ["ne-align-score", "ne-align-train"]),
        ("tagpipe memm-decode --post", ["--posteriors"]),
        ("tagpipe make moses", ["moses-corpus"]),
        ("ne-markup --to ", ["moses", "niutrans"]),
    ],
)
def test_bash_completes_tools_flags_values_and_targets(line, expected):
    assert shell(ASK, LINE=line).out.split() == expected


@pytest.mark.skipif(not shutil.which("zsh"), reason="needs zsh")
def test_zsh_takes_its_code(tmp_path):
    script = (
        'autoload -U compinit; compinit -u; eval "$(tagpipe completion zsh)"; echo $_comps[crf-tag]'
    )
    assert "argcomplete" in shell('zsh -fc "$SCRIPT"', SCRIPT=script, HOME=tmp_path).out
