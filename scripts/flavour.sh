# Shared by the scripts that build or run one flavour of the library: a Lua, and how the C is compiled for it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Reads the leading options and sets `lua`, `variant`, `build` (the flavour's folder) and `rest` (the other arguments).
read_flavour() {
  lua=5.4 variant=
  while [ $# -gt 0 ]; do
    case $1 in
      --lua) lua=${2-}; shift ;;
      --lua=*) lua=${1#--lua=} ;;
      5.[1-5] | luajit) lua=$1 ;;
      --sanitize | --coverage | --release) variant=${1#--} ;;
      *) break ;;
    esac
    shift || break
  done
  case $lua in
    5.[1-5] | lua5.[1-5]) lua=${lua#lua}; interpreter=lua$lua ;;
    luajit) interpreter=luajit ;;
    *) echo "$0: --lua takes 5.1 to 5.5 or luajit, not '$lua'" >&2; exit 2 ;;
  esac
  # Debian 12 has no Lua 5.5, so scripts/setup-lua5.5 puts one here.
  if [ "$lua" = 5.5 ]; then
    export PATH=$PATH:$root/build/tools/lua5.5/bin
    export PKG_CONFIG_PATH=${PKG_CONFIG_PATH:+$PKG_CONFIG_PATH:}$root/build/tools/lua5.5/lib/pkgconfig
  fi
  build=$root/build/$lua${variant:+-$variant}
  rest=("$@")
}

build_flavour() {
  "$root/scripts/build" "$lua" ${variant:+"--$variant"}
}
