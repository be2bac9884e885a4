# Shared by the examples that run in nginx.

# Builds the library for LuaJIT, shows a hint, and serves an example's nginx.conf on a loopback port until interrupted.
serve() {
  local example=$1 port=$2 hint=$3 root prefix user=
  root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
  prefix=$root/build/$example/$port
  PATH=$PATH:/usr/sbin

  "$root/scripts/setup" nginx
  "$root/scripts/build" luajit
  mkdir -p "$prefix"
  cp "$root/examples/calculator/calculator.wsdl" "$prefix"
  sed "s/:8080/:$port/" "$root/examples/$example/nginx.conf" > "$prefix/nginx.conf"

  # Root's workers would become `nobody`, who may not be able to read this checkout.
  if [ "$(id -u)" = 0 ]; then user="user root;"; fi

  echo "$hint"
  exec "$root/build/luajit/host" nginx -e stderr -p "$prefix" -c nginx.conf -g "$user"
}
