# Shared by the scripts that need a program which Debian lacks. Only .ci/run depends on these.

# Takes a name and conda-forge's packages. Installs them into build/tools/NAME unless they are there, and sets `tool` to
# that folder.
conda_tool() {
  tool=$root/build/tools/$1
  mkdir -p "$root/build/tools"
  (
    flock 9
    [ "$(cat "$tool/.installed" 2> /dev/null)" != "${*:2}" ] || exit 0
    command -v micromamba > /dev/null || { echo "$0: this needs micromamba, to install ${*:2}" >&2; exit 1; }
    rm -rf "$tool"
    micromamba create --quiet --yes --prefix "$tool" --override-channels --channel conda-forge "${@:2}" > /dev/null &&
      echo "${*:2}" > "$tool/.installed"
  ) 9> "$tool.lock"
}
