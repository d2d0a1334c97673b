(* Stresses thunks and needs laziness: the nth prime, from an infinite stream defined by itself. *)

type 'a stream = More of 'a * 'a stream Lazy.t

let rec counting step from = More (from, lazy (counting step (from + step)))

(* The streams below are ascending. *)
let rec union (More (x, xs) as left : int stream) (More (y, ys) as right) =
  if x < y then More (x, lazy (union (Lazy.force xs) right))
  else if y < x then More (y, lazy (union left (Lazy.force ys)))
  else More (x, lazy (union (Lazy.force xs) (Lazy.force ys)))

let rec without (More (x, xs) as left : int stream) (More (y, ys) as right) =
  if x < y then More (x, lazy (without (Lazy.force xs) right))
  else if y < x then without left (Lazy.force ys)
  else without (Lazy.force xs) (Lazy.force ys)

(* The first square comes out before the later primes are looked at, which unties the knot. *)
let rec composites (More (p, ps)) =
  let square = p * p in
  More (square, lazy (union (counting p (square + p)) (composites (Lazy.force ps))))

let rec primes = More (2, lazy (without (counting 1 3) (composites primes)))

let rec index (More (x, xs)) n = if n = 0 then x else index (Lazy.force xs) (n - 1)

let () = Printf.printf "%d\n" (index primes (int_of_string Sys.argv.(1)))
