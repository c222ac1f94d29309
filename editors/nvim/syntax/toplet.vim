" What can be told without the server, whose semantic tokens add the rest.
if exists('b:current_syntax')
  finish
endif
let b:current_syntax = 'toplet'

syntax keyword topletItem use const fn enum struct device sensor share signal task workflow interface entity rule let
syntax keyword topletControl if else match step choose forever every spawn box promise assert ensures
syntax keyword topletBoolean true false
syntax match topletCall /\<\k\+\ze(/
" These words are also free as names.
syntax match topletItem /\v<var\ze\s+[[:keyword:](]/
syntax match topletControl /\v<(for|in|by|while)\ze\s+[[:keyword:]([!*-]|<(break|continue)\ze\s*[;,}]/
syntax match topletType /\<[[:upper:]]\k*/
syntax match topletPin /\<[DA]\d\+\>/
syntax match topletNumber /\v<(0x[0-9A-Fa-f_]+|0b[01_]+|\d[0-9_]*(\.\d[0-9_]*)?([eE][+-]?\d+)?(ms|s|min|h)?)>/
syntax match topletTaskOperator /<|>\|<&>\|<\~\|<-\d\@!/
syntax region topletString start=/"/ skip=/\\./ end=/"\|$/
syntax region topletComment start=+/\*+ end=+\*/+ contains=@Spell
syntax match topletComment +//.*+ contains=@Spell

highlight default link topletItem Keyword
highlight default link topletControl Statement
highlight default link topletBoolean Boolean
highlight default link topletCall Function
highlight default link topletType Type
highlight default link topletPin Constant
highlight default link topletNumber Number
highlight default link topletTaskOperator Operator
highlight default link topletString String
highlight default link topletComment Comment
