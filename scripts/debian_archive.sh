# Shared by the scripts that take packages from Debian's archive without installing them. They set `row`, the folder to
# work in, and for `build_source` also `prefix`, where the results go.

# Runs apt-get with the row's own lists and downloads, as on a system where nothing is installed.
row_apt() {
  apt-get -qq -o Dir::Etc::SourceList="$row/apt/sources.list" -o Dir::Etc::SourceParts=- -o Dir::State="$row/apt" \
    -o Dir::State::status="$row/apt/status" -o Dir::Cache="$row/apt" -o APT::Sandbox::User="$(id -un)" "$@"
}

# Points the row at a suite, in the archive that this system's apt uses.
choose_suite() {
  local archive
  archive=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  [ -n "$archive" ] || { echo "matrix: apt knows no Debian archive; run apt-get update" >&2; return 1; }
  mkdir -p "$row"/apt/{lists,archives}/partial
  : > "$row/apt/status"
  echo "$1 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $archive $2 main" > "$row/apt/sources.list"
  row_apt update
}

# Builds the upstream part of one of Debian's source packages, with the shell command that follows its name.
build_source() {
  local folder=$row/source/$1
  rm -rf "$folder"
  mkdir -p "$folder/tree"
  (
    cd "$folder" && row_apt source --download-only "$1" &&
      tar -xf "$(ls ./*.orig.tar.* | grep -v '\.asc$')" -C tree --strip-components=1 && cd tree || exit
    CC=${compiler:-cc} CFLAGS=-O1 PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig MAKEFLAGS=-j$(nproc) prefix=$prefix bash -ec "$2"
  ) > "$folder/log" 2>&1 || { tail -n 30 "$folder/log" >&2; return 1; }
}
