# The rows of scripts/matrix for other systems. They compile the C against that system's own headers, which come with
# conda-forge's zig, and run nothing. The libraries' headers are this system's.
source "$root/scripts/conda.sh"
conda_tool zig zig=0.15.2

headers=$row/include
rm -rf "$row"
mkdir -p "$headers"
own=/usr/include/$(cc -print-multiarch)
cp -RL /usr/include/{zlib.h,zconf.h,unicode,openssl,libxslt} /usr/include/{libxml2,xmlsec1,lua5.4}/* \
  "$own"/{curl,openssl,lua5.4-deb-multiarch.h} "$headers/"

# The build's own flags, so that a row can't pass with others than users get.
cmake -S "$root" -B "$row/build" -G Ninja -DCMAKE_SYSTEM_NAME="$system" -DCMAKE_C_COMPILER=cc -DWSDL_LTO=OFF \
  -DCMAKE_C_COMPILER_WORKS=ON -DCMAKE_LIBRARY_ARCHITECTURE="$(cc -print-multiarch)" -DWSDL_WERROR=ON \
  -DCMAKE_{LIBRARY_PATH=/usr/lib/"$(cc -print-multiarch)",INCLUDE_PATH="$headers"} -DLUA_INCDIR="$headers" > /dev/null
flags=$(grep -o -- ' -\(D[^ "\\]*\|W[^ ]*\|std=[^ ]*\)' "$row/build/compile_commands.json" | sort -u | tr -d '\n')

export ZIG_GLOBAL_CACHE_DIR=$row/cache ZIG_LOCAL_CACHE_DIR=$row/cache
cd "$root"
find csrc -name '*.c' | xargs -P "$(nproc)" -I{} sh -c \
  "'$tool/bin/zig' cc -target $target $flags -O0 -Icsrc -isystem '$headers' -c {} -o '$row'/\$\$.o"
echo "$(find csrc -name '*.c' | wc -l) files compile for $target"
