module Main (main) where

import Data.List (unfoldr)
import Data.Maybe (mapMaybe)
import System.Environment (getArgs)

run :: Int -> Int
run = sum . map (1 +) . mapMaybe third . filter odd . upTo
  where
    upTo n = unfoldr (\i -> if i < n then Just (i, i + 1) else Nothing) 0
    third x = if x `rem` 3 == 0 then Just (x `quot` 3) else Nothing

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
