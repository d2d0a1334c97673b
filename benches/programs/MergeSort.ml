(* Stresses long lists, a comparison passed as an argument, and division: sorts n random numbers. *)

let rec randoms count seed =
  if count = 0 then [] else seed :: randoms (count - 1) (seed * 48271 mod 2147483647)

let rec merge before left right =
  match left, right with
  | [], _ -> right
  | _, [] -> left
  | x :: xs, y :: ys ->
    if before x y then x :: merge before xs right else y :: merge before left ys

let rec singletons = function
  | [] -> []
  | x :: xs -> [x] :: singletons xs

let rec merge_pairs before = function
  | first :: second :: rest -> merge before first second :: merge_pairs before rest
  | runs -> runs

let rec merge_all before = function
  | [] -> []
  | [first] -> first
  | runs -> merge_all before (merge_pairs before runs)

(* A hash that depends on the order. *)
let rec digest acc = function
  | [] -> acc
  | x :: xs -> digest ((acc * 31 + x) mod 1000000007) xs

let run n = digest 0 (merge_all (fun (x : int) y -> x <= y) (singletons (randoms n 42)))

let () = Printf.printf "%d\n" (run (int_of_string Sys.argv.(1)))
