# Shared by the scripts that run checks side by side, one for each core, and end with "N passed, N failed".

# A job is ended when it has printed nothing for this many seconds. Its whole time has no limit, since that follows the
# load on the machine.
silence_limit=${WSDL_SILENCE_LIMIT:-600}

# Prints "PASSED FAILED" for a job's log and exit status. A job other than specs counts as one test. A leak or a crash
# shows only in the status, and a pending spec has not passed.
count() {
  awk -v status="$2" '
    /^[0-9]+ success(es)? \/ [0-9]+ failures? \/ [0-9]+ errors? \/ [0-9]+ pending/ {
      specs = 1; passed = $1; failed = $4 + $7 + $10
    }
    END {
      if (!specs) passed = status == 0
      if (!failed && (status != 0 || !passed)) failed = 1
      print passed, failed + 0
    }' "$1"
}

# Ends a process and all that it has started.
end_tree() {
  local children child
  children=$(cat /proc/"$1"/task/*/children 2> /dev/null) || true
  kill -TERM "$1" 2> /dev/null || true
  for child in $children; do end_tree "$child"; done
}

# Takes a process and its log, and ends the process once the log has stopped growing.
watch_for_silence() {
  while kill -0 "$1" 2> /dev/null; do
    if [ $(($(date +%s) - $(stat -c %Y "$2"))) -gt "$silence_limit" ]; then
      echo "ended after printing nothing for $silence_limit s" >> "$2"
      end_tree "$1"
    fi
    sleep 1
  done
}

# Runs the command that follows a job's name, and reports on it.
job() {
  local log=$logs/$1.log start=$SECONDS status=0 passed failed pid
  : > "$log"
  # The shell makes a background command ignore Ctrl-C, and some specs test what that does.
  env --default-signal=INT "${@:2}" < /dev/null >> "$log" 2>&1 &
  pid=$!
  (watch_for_silence "$pid" "$log" > /dev/null 2>&1 &)
  wait "$pid" || status=$?
  read -r passed failed < <(count "$log" "$status")
  echo "$passed $failed" > "$logs/$1.count"
  if [ "$failed" -eq 0 ]; then
    printf '%-28s ok (%d in %d s)\n' "$1" "$passed" $((SECONDS - start))
  else
    printf '%s\n%-28s FAILED (%d, exit status %d)\n' "$(cat "$log")" "$1" "$failed" "$status"
  fi
}

# Starts a job as soon as a core is free.
queue() {
  while [ "$(jobs -rp | wc -l)" -ge "$(nproc)" ]; do wait -n || true; done
  job "$@" &
}

# Takes the folder for the jobs' logs, and empties it.
start_jobs() {
  logs=$1
  rm -rf "$logs"
  mkdir -p "$logs"
  # Jobs in the background ignore an interrupt, so it is passed on to them and to the servers that they started.
  trap 'trap - INT; kill -TERM 0' INT
}

# Waits for all jobs, prints the totals, and fails if any job did.
finish_jobs() {
  wait
  awk '{ passed += $1; failed += $2 } END { print passed " passed, " failed " failed"; exit failed > 0 }' "$logs"/*.count
}
