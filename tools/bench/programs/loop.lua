-- A `while` loop is faster in Lua than a tail call.
local n, total = math.tointeger(arg[1]), 0
while n ~= 0 do
  total = (total + n * 3) % 1000
  n = n - 1
end

print(total)
