-- Each blinker is a coroutine that yields how long to sleep. The scheduler jumps from one deadline to the next.
local time = math.tointeger(arg[1])
local now = 0

local function write_digital(pin, level)
  io.write(now, " pin D", pin, level and " true\n" or " false\n")
end

local function blink(pin, period)
  local lit = true
  while true do
    coroutine.yield(period)
    write_digital(pin, lit)
    lit = not lit
  end
end

local blinkers, deadlines = {}, {}
for i = 1, 100 do
  blinkers[i] = coroutine.wrap(blink)
  deadlines[i] = blinkers[i](i - 1, 9 + i)
end

while now <= time do
  local soonest = math.maxinteger
  for i = 1, #blinkers do
    local deadline = deadlines[i]
    if deadline <= now then
      deadline = now + blinkers[i]()
      deadlines[i] = deadline
    end
    if deadline < soonest then
      soonest = deadline
    end
  end
  now = soonest
end
