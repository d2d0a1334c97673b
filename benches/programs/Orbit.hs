module Main (main) where

import System.Environment (getArgs)

go :: Int -> Int -> Int -> Int
go 0 x v = abs x + abs v
go n x v = let w = v - (3 * x) `quot` 100 in go (n - 1) (x + (7 * w) `quot` 50) w

bezout :: Int -> Int -> (Int, Int)
bezout _ 0 = (1, 0)
bezout a b = case bezout b (a `rem` b) of (s, t) -> (t, s - (a `quot` b) * t)

run :: Int -> Int
run n = go (10 * n) 1000000 (-5) + sum [abs s + abs t | i <- [1 .. n], let (s, t) = bezout 1000003 i]

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
