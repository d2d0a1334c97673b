-- Stresses thunks and needs laziness: the nth prime, from an infinite stream defined by itself.
module Main (main) where

import System.Environment (getArgs)

data Stream a = More a (Stream a)

counting :: Int -> Int -> Stream Int
counting step from = More from (counting step (from + step))

-- The streams below are ascending.
union :: Stream Int -> Stream Int -> Stream Int
union left@(More x xs) right@(More y ys)
  | x < y = More x (union xs right)
  | y < x = More y (union left ys)
  | otherwise = More x (union xs ys)

without :: Stream Int -> Stream Int -> Stream Int
without left@(More x xs) right@(More y ys)
  | x < y = More x (without xs right)
  | y < x = without left ys
  | otherwise = without xs ys

-- The first square comes out before the later primes are looked at, which unties the knot.
composites :: Stream Int -> Stream Int
composites (More p ps) = More square (union (counting p (square + p)) (composites ps))
  where
    square = p * p

primes :: Stream Int
primes = More 2 (without (counting 1 3) (composites primes))

index :: Stream a -> Int -> a
index (More x _) 0 = x
index (More _ xs) n = index xs (n - 1)

main :: IO ()
main = do
  [arg] <- getArgs
  print (index primes (read arg))
