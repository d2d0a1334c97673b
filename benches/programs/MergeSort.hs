-- Stresses long lists, a comparison passed as an argument, and division: sorts n random numbers.
module Main (main) where

import System.Environment (getArgs)

data List a = Nil | Cons a (List a)

randoms :: Int -> Int -> List Int
randoms 0 _ = Nil
randoms count seed = Cons seed (randoms (count - 1) (seed * 48271 `rem` 2147483647))

merge :: (a -> a -> Bool) -> List a -> List a -> List a
merge _ Nil right = right
merge _ left Nil = left
merge before left@(Cons x xs) right@(Cons y ys)
  | before x y = Cons x (merge before xs right)
  | otherwise = Cons y (merge before left ys)

singletons :: List a -> List (List a)
singletons Nil = Nil
singletons (Cons x xs) = Cons (Cons x Nil) (singletons xs)

mergePairs :: (a -> a -> Bool) -> List (List a) -> List (List a)
mergePairs before (Cons first (Cons second rest)) =
  Cons (merge before first second) (mergePairs before rest)
mergePairs _ runs = runs

mergeAll :: (a -> a -> Bool) -> List (List a) -> List a
mergeAll _ Nil = Nil
mergeAll _ (Cons first Nil) = first
mergeAll before runs = mergeAll before (mergePairs before runs)

-- A hash that depends on the order.
digest :: Int -> List Int -> Int
digest acc Nil = acc
digest acc (Cons x xs) = digest ((acc * 31 + x) `rem` 1000000007) xs

main :: IO ()
main = do
  [arg] <- getArgs
  print (digest 0 (mergeAll (<=) (singletons (randoms (read arg) 42))))
