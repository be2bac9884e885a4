# The musl row of scripts/matrix. Debian has musl's compiler but no libraries for it, so those are built from source.
# There is no TLS library among them, and so no HTTPS and no xmlsec.
prefix=$row/prefix
compiler=$prefix/bin/cc

# Unpacks Debian's musl, and points its compiler's wrapper at where that now is.
unpack_musl() {
  choose_suite deb "$(. /etc/os-release && echo "$VERSION_CODENAME")"
  (cd "$row/apt" && row_apt download musl musl-dev)
  for package in "$row"/apt/*.deb; do dpkg-deb -x "$package" "$row/musl"; done
  local machine=$(uname -m)-linux-musl
  local libraries=$row/musl/usr/lib/$machine
  cp --remove-destination "$row/musl/lib/$machine/libc.so" "$libraries/"
  sed -E -e "s#/usr/(lib|include)/$machine#$row/musl&#g" -e "s#/lib/ld-musl-[a-z0-9_]*\.so\.1#$libraries/libc.so#" \
    "$libraries/musl-gcc.specs" > "$row/specs"
  mkdir -p "$prefix/bin"
  printf '#!/bin/sh\nexec gcc "$@" -specs %q -Wl,-rpath,%q\n' "$row/specs" "$prefix/lib" > "$prefix/bin/cc"
  chmod +x "$prefix/bin/cc"
}

if [ ! -e "$row/unpacked" ]; then
  unpack_musl
  choose_suite deb-src "$(. /etc/os-release && echo "$VERSION_CODENAME")"
  build_source zlib './configure --prefix="$prefix" && make install'
  build_source libxml2 './configure --prefix="$prefix" --disable-static --with-minimum --with-{push,threads,regexps,iconv} \
    --without-python && make install-libLTLIBRARIES && make -C include install'
  build_source curl './configure --prefix="$prefix" --disable-static --without-ssl --without-zlib --disable-ldap \
    --without-libidn2 --without-libpsl --without-brotli --without-zstd && make -C lib install && make -C include install'
  build_source lua5.4 'make linux CC="$CC" && make install INSTALL_TOP="$prefix"'
  build_source luasocket 'for goal in linux install; do make -C src $goal PLAT=linux LUAV=5.4 CC_linux="$CC" \
    LD_linux="$CC" LUAINC_linux="$prefix/include" prefix="$prefix"; done'
  build_source lua-filesystem '"$CC" -shared -fPIC -I"$prefix/include" src/lfs.c -o "$prefix/lib/lua/5.4/lfs.so"'
  build_source lua-cjson '"$CC" -shared -fPIC -I"$prefix/include" {lua_cjson,strbuf,fpconv}.c -o "$prefix/lib/lua/5.4/cjson.so"'
  touch "$row/unpacked"
fi

"$row"/musl/usr/lib/*-linux-musl/libc.so 2>&1 | sed -n 1,2p | paste -s || true
PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig cmake -S "$root" -B "$row/build" -G Ninja -DCMAKE_C_COMPILER="$prefix/bin/cc" -DCMAKE_FIND_ROOT_PATH="$prefix" \
  -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE}=ONLY \
  -DLUA_INCDIR="$prefix/include" -DWSDL_LTO=OFF -DWSDL_WERROR=ON > /dev/null
cmake --build "$row/build" > "$row/build/log" || { tail -n 30 "$row/build/log" >&2; false; }

# busted is plain Lua but for two small modules that need little of their C library, so this system's copies serve.
cat > "$row/build/lua" << END
#!/bin/sh
export WSDL_ROOT='$root' WSDL_BUILD='$row/build' LUA_CPATH='$row/build/?.so;$prefix/lib/lua/5.4/?.so'
LUA_CPATH="\$LUA_CPATH;$(pkg-config --variable=INSTALL_CMOD lua5.4)/?.so"
export LUA_PATH='$root/lua/?.lua;$root/lua/?/init.lua;$root/?.lua;$root/?/init.lua;/usr/share/lua/5.4/?.lua;/usr/share/lua/5.4/?/init.lua'
exec '$prefix/bin/lua' "\$@"
END
chmod +x "$row/build/lua"
cd "$root"
"$row/build/lua" spec/support/busted.lua --exclude-tags=once,luajit --output=plainTerminal \
  ${SPECS:-spec/values spec/messages spec/load spec/binding spec/calls}
