(* Stresses monadic combinators and backtracking: parses and evaluates n arithmetic expressions. *)

type token = Digit of int | Plus | Times | Open | Close

type 'a reply = Failed | Parsed of 'a * token list

let pure x input = Parsed (x, input)

let bind first next input =
  match first input with
  | Failed -> Failed
  | Parsed (x, rest) -> next x rest

let or_else first second input =
  match first input with
  | Failed -> second input
  | Parsed (x, rest) -> Parsed (x, rest)

let kind = function
  | Digit _ -> 0
  | Plus -> 1
  | Times -> 2
  | Open -> 3
  | Close -> 4

let symbol wanted = function
  | token :: rest when kind token = kind wanted -> Parsed ((), rest)
  | _ -> Failed

let digit = function
  | Digit d :: rest -> Parsed (d, rest)
  | _ -> Failed

(* Any more operands after the first, combined from the left. *)
let rec more operand operator combine acc =
  or_else
    (bind (symbol operator) (fun () ->
       bind operand (fun x -> more operand operator combine (combine acc x mod 1000003))))
    (pure acc)

let chain operand operator combine = bind operand (more operand operator combine)

let factor inner =
  or_else digit
    (bind (symbol Open) (fun () -> bind inner (fun x -> bind (symbol Close) (fun () -> pure x))))

let rec expression input = chain (chain (factor expression) Times ( * )) Plus ( + ) input

(* (a + b * c), where a, b and c are smaller expressions of the same form. *)
let rec tokens depth seed rest =
  if depth = 0 then Digit (seed mod 10) :: rest
  else
    let d = depth - 1 in
    Open :: tokens d (seed + 1)
      (Plus :: tokens d (seed + 3) (Times :: tokens d (seed + 7) (Close :: rest)))

let rec total count acc =
  if count = 0 then acc
  else
    match expression (tokens 7 count []) with
    | Failed -> 0
    | Parsed (x, _) -> total (count - 1) (acc + x)

let () = Printf.printf "%d\n" (total (int_of_string Sys.argv.(1)) 0)
