-- Every read and change of a job, each one atomic. ARGV[1] names the operation.
--
-- gridcommit:job:ID        hash    the record
-- gridcommit:events:ID     stream  its changes of state and progress
-- gridcommit:request:HASH  string  the job that a request_id made
-- gridcommit:index:STATE   zset    jobs by serial number, for each state and for "all"
-- gridcommit:leases        zset    running jobs by the time at which their lease lapses
-- gridcommit:expiries      zset    ended jobs by the time at which they expire
--
-- Times are microseconds on Redis's clock, so that no two machines have to agree on one.

local VERSION = '1'
local MAX_LOSSES = 3
local BATCH = 100
local PREFIX = 'gridcommit:'
local LEASES, EXPIRIES, SWEEP = PREFIX .. 'leases', PREFIX .. 'expiries', PREFIX .. 'sweep'
local FINAL = {finished = true, cancelled = true, failed = true}
local CHANGING = {'state', 'attempts', 'started', 'progress'}
local SUMMARY = {'version', 'head', 'serial', 'created', 'ended', 'stop', 'error', 'event',
                 unpack(CHANGING)}

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1e6 + clock[2]

-- Lua's own conversion would round to 14 digits.
local function whole(number) return string.format('%.0f', number) end
local function job(id) return PREFIX .. 'job:' .. id end
local function events(id) return PREFIX .. 'events:' .. id end
local function request(hash) return PREFIX .. 'request:' .. hash end
local function index(state) return PREFIX .. 'index:' .. state end
local function get(id, field) return call('HGET', job(id), field) end
local function set(id, ...) call('HSET', job(id), ...) end

-- Appends the name and the value of each of these fields that the record has.
local function read(id, fields, into)
  for position, value in ipairs(call('HMGET', job(id), unpack(fields))) do
    if value then
      into[#into + 1] = fields[position]
      into[#into + 1] = value
    end
  end
  return into
end

local function view(id, extra)
  local record = read(id, SUMMARY, {})
  return extra and read(id, extra, record) or record
end

local function publish(id)
  set(id, 'event', call('XADD', events(id), 'MAXLEN', '~', 200, '*', unpack(read(id, CHANGING, {}))))
end

local function move(id, state)
  local previous = get(id, 'state')
  if previous then call('ZREM', index(previous), id) end
  call('ZADD', index(state), get(id, 'serial'), id)
  set(id, 'state', state)
  if state ~= 'running' then
    call('HDEL', job(id), 'token')
    call('ZREM', LEASES, id)
  end
  publish(id)
end

local function own_keys(id)
  local hash = get(id, 'request')
  return {job(id), events(id), hash ~= '' and request(hash) or nil}
end

local function close(id, state)
  set(id, 'ended', whole(now))
  call('HDEL', job(id), 'input')
  move(id, state)
  local expiry = now + get(id, 'retention')
  call('ZADD', EXPIRIES, whole(expiry), id)
  for _, key in ipairs(own_keys(id)) do call('PEXPIREAT', key, whole(expiry / 1000)) end
end

local function close_stopped(id)
  close(id, get(id, 'stop') == 'cancelled' and 'cancelled' or 'finished')
end

local function unlist(id)
  for _, state in ipairs({'all', 'queued', 'running', 'finished', 'cancelled', 'failed'}) do
    call('ZREM', index(state), id)
  end
  call('ZREM', LEASES, id)
  call('ZREM', EXPIRIES, id)
end

-- Takes a job from its worker. An empty `fault` is a hand-back, which is not held against it.
local function requeue(id, fault)
  if get(id, 'stop') then
    close_stopped(id)
  elseif fault ~= '' and call('HINCRBY', job(id), 'losses', 1) >= MAX_LOSSES then
    set(id, 'error', 'gave up after ' .. MAX_LOSSES .. ' attempts; in the last, ' .. fault)
    close(id, 'failed')
  else
    set(id, 'checked', 0)
    move(id, 'queued')
  end
end

local function keep(id, progress, result)
  if result ~= '' then set(id, 'result', result) end
  if progress ~= '' then set(id, 'progress', progress) end
end

-- Operations on one job, which exists and has this version. Each returns an outcome and a value.
local on_job = {}

function on_job.get(id, with_result)
  return {'ok', view(id, with_result == '1' and {'result'})}
end

function on_job.stop(id, reason, force)
  local state, outcome = get(id, 'state'), 'ok'
  if not FINAL[state] then
    call('HSETNX', job(id), 'stop', reason)
    if state == 'queued' or force == '1' then
      close_stopped(id)
      outcome = 'ended'
    end
  end
  return {outcome, view(id, {'result'})}
end

function on_job.delete(id)
  if not FINAL[get(id, 'state')] then return {'active', get(id, 'state')} end
  call('UNLINK', unpack(own_keys(id)))
  unlist(id)
  return {'ok', ''}
end

function on_job.claim(id, token, lease)
  if get(id, 'state') ~= 'queued' then return {'refused', ''} end
  set(id, 'token', token)
  call('HINCRBY', job(id), 'attempts', 1)
  call('HSETNX', job(id), 'started', whole(now))
  call('ZADD', LEASES, whole(now + lease), id)
  move(id, 'running')
  return {'ok', view(id, {'result', 'input', 'spent'})}
end

-- Operations that only the holder of the job's present token may make.
local fenced = {}

function fenced.renew(id, lease, spent, progress, result)
  -- Most calls only look for a stop, and should not each cost a write to disk.
  if call('ZSCORE', LEASES, id) - now < 0.9 * lease then
    call('ZADD', LEASES, whole(now + lease), id)
    set(id, 'spent', spent)
  end
  keep(id, progress, result)
  if progress ~= '' then publish(id) end
  return {'ok', get(id, 'stop') or ''}
end

function fenced.finish(id, state, progress, result)
  keep(id, progress, result)
  close(id, state)
  return {'ok', ''}
end

function fenced.release(id, spent, fault, stop)
  set(id, 'spent', spent)
  if stop ~= '' then call('HSETNX', job(id), 'stop', stop) end
  requeue(id, fault)
  return {'ok', view(id, {'result'})}
end

-- Operations on the whole store.
local on_store = {}

-- The answer to a request_id that has already made a job, or else nil.
local function repeated(digest, hash)
  local earlier = hash ~= '' and call('GET', request(hash))
  if not (earlier and get(earlier, 'version')) then return nil end
  if get(earlier, 'digest') ~= digest then return {'conflict', earlier} end
  return {'ok', view(earlier)}
end

function on_store.find(digest, hash)
  return repeated(digest, hash) or {'ok', {}}
end

function on_store.submit(id, head, input, digest, hash, retention)
  local answer = repeated(digest, hash)
  if answer then return answer end
  local serial = call('INCR', PREFIX .. 'serial')
  set(id, 'version', VERSION, 'head', head, 'input', input, 'digest', digest, 'request', hash,
      'serial', serial, 'retention', retention, 'created', whole(now), 'checked', whole(now))
  if hash ~= '' then call('SET', request(hash), id) end
  call('ZADD', index('all'), serial, id)
  move(id, 'queued')
  return {'ok', view(id)}
end

function on_store.list(state, below, count)
  local records = {}
  repeat
    local found = call('ZREVRANGEBYSCORE', index(state), '(' .. below, '-inf', 'WITHSCORES',
                       'LIMIT', 0, count - #records)
    for position = 1, #found, 2 do
      -- An expired record stays in the index until the next sweep.
      local id = found[position]
      if get(id, 'version') == VERSION then records[#records + 1] = view(id) end
      below = found[position + 1]
    end
  until #found == 0 or #records == tonumber(count)
  return {'ok', records}
end

function on_store.count()
  return {'ok', {call('ZCARD', index('queued')), call('ZCARD', index('running'))}}
end

local function due(key) return call('ZRANGEBYSCORE', key, 0, whole(now), 'LIMIT', 0, BATCH) end

local function take_lapsed()
  local taken = {}
  for _, id in ipairs(due(LEASES)) do
    local version = get(id, 'version')
    if not version then
      unlist(id)
    elseif version == VERSION then
      requeue(id, 'its worker died or stopped answering')
      taken[#taken + 1] = view(id, {'result'})
    end
  end
  return taken
end

-- The oldest are enough: a job whose message was lost soon becomes one of them.
local function take_unchecked(patience)
  local unchecked = {}
  for _, id in ipairs(call('ZRANGE', index('queued'), 0, BATCH - 1)) do
    local checked = get(id, 'checked')
    if not checked then
      unlist(id)
    elseif now - checked >= tonumber(patience) then
      set(id, 'checked', whole(now))
      unchecked[#unchecked + 1] = id
    end
  end
  return unchecked
end

function on_store.sweep(interval, patience)
  local last, since = unpack(call('HMGET', SWEEP, 'last', 'since'))
  local pause = math.abs(now - (last or 0))
  if pause < interval / 2 then return {'ok', {{}, {}}} end
  -- A long pause may have been an outage, in which no worker could renew: give them time to.
  if pause > 4 * interval then since = now end
  call('HSET', SWEEP, 'last', whole(now), 'since', whole(since))
  for _, id in ipairs(due(EXPIRIES)) do unlist(id) end
  local lapsed = math.abs(now - since) >= 2 * interval and take_lapsed() or {}
  return {'ok', {lapsed, take_unchecked(patience)}}
end

local operation, id = ARGV[1], ARGV[2]
if on_store[operation] then return on_store[operation](unpack(ARGV, 2)) end
local version = get(id, 'version')
if not version then return {'missing', ''} end
if version ~= VERSION then return {'version', version} end
if on_job[operation] then return on_job[operation](unpack(ARGV, 2)) end
if get(id, 'token') ~= ARGV[3] then return {'refused', ''} end
return fenced[operation](id, unpack(ARGV, 4))
