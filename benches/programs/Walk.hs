module Main (main) where

import Data.List (foldl')
import System.Environment (getArgs)

data Move = North | East | South | West

move :: Int -> Move
move k = case k * k `quot` 7 `rem` 4 of { 0 -> North; 1 -> East; 2 -> South; _ -> West }

step :: (Int, Int) -> Move -> (Int, Int)
step (x, y) m = case m of { North -> (x, y + 1); East -> (x + 2, y); South -> (x, y - 2); West -> (x - 3, y) }

collatz :: Int -> Int -> Int
collatz x steps | abs x <= 20 = steps | even x = collatz (x `div` 2) (steps + 1) | otherwise = collatz (3 * x + 1) (steps + 1)

run :: Int -> Int
run n = let (x, y) = foldl' step (0, 0) (map move [1 .. 100 * n]) in abs x + abs y + sum (map (\k -> collatz (negate k) 0) [1 .. n])

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
